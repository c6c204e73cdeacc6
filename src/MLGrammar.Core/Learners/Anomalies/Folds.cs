namespace MLGrammar.Learners.Anomalies;

/// <summary>Deals the occurrences of rows into folds, for cross-validation.</summary>
/// <remarks>A row's repeats go round the folds in turn, so a frequent row is on both sides, as in fresh data.</remarks>
internal sealed class Folds
{
    public const int Count = 10;

    private readonly Row[] _rows;
    private readonly int[] _firstFolds;

    public Folds(Row[] rows)
    {
        // The seed is fixed, so that the threshold depends on the data alone.
        var random = new Random(0);
        _rows = rows;
        _firstFolds = [.. rows.Select((_, index) => index % Count)];
        random.Shuffle(_firstFolds);
    }

    /// <summary>The rows in some neighbouring folds.</summary>
    public Row[] Inside(int first, int count) => Select(index => CountIn(index, first, count));

    /// <summary>The rows in all the other folds.</summary>
    public Row[] Outside(int first, int count) => Select(index => _rows[index].Count - CountIn(index, first, count));

    private Row[] Select(Func<int, double> countOf) =>
        [.. _rows.Select((row, index) => row with { Count = countOf(index) }).Where(row => row.Count > 0)];

    /// <summary>How many occurrences of a row fall in some neighbouring folds.</summary>
    private double CountIn(int index, int first, int count)
    {
        double occurrences = _rows[index].Count;
        double fullRounds = Math.Floor(occurrences / Count);
        double leftOver = occurrences % Count;
        int extras = Enumerable.Range(first, count).Count(fold => TurnOf(fold) < leftOver);
        return (count * fullRounds) + extras;

        int TurnOf(int fold) => (fold - _firstFolds[index] + Count) % Count;
    }
}
