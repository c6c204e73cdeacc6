using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// The shape of the matrix H of Bailly et al. (2013), section 4.1, closed over some observed strings of a sample: it
/// has a row and a column for every cut of each of them.
/// </summary>
/// <remarks>
/// Each entry belongs to the string that its row and column spell. It is a variable if that string is observed. It is
/// unknown if the string is longer than all the observed ones, or is another of the sample's. The rest are zero, and
/// are not stored. Rows and columns are in order of length, so the long strings' entries form a staircase of blocks.
/// </remarks>
internal sealed class ClosedBasis
{
    private const int Absent = -1;

    /// <summary>The layout for each length of string.</summary>
    private readonly StringLayout[] _layouts;

    /// <param name="corpus">The sample, with each string once.</param>
    /// <param name="observed">The strings to close over.</param>
    /// <param name="scale">A factor for a context times one for an inside. Their compositions share them.</param>
    public ClosedBasis(
        Corpus corpus, IReadOnlyCollection<Example> observed, Func<ContextKey, SubstringKey, double> scale)
    {
        MaxLength = observed.Max(example => example.Length);
        _layouts = [.. Enumerable.Range(0, MaxLength + 1).Select(length => new StringLayout(length))];

        Dictionary<RowKey, int> rows = NumberShortestFirst(observed.SelectMany(RowsOf), row => row.Context.Length);
        Dictionary<ColumnKey, int> columns =
            NumberShortestFirst(observed.SelectMany(ColumnsOf), column => column.Inside.Length);
        RowStarts = BlockStarts(rows.Keys.Select(row => row.Context.Length));
        ColumnStarts = BlockStarts(columns.Keys.Select(column => column.Inside.Length));

        List<(int Row, int Column)> entries = [];
        List<ObservedString> strings = [];
        foreach (Example example in observed)
        {
            strings.Add(Observe(example, firstEntry: entries.Count, scale));
            entries.AddRange(EntriesOf(example, rows, columns));
        }

        foreach (Example example in ShortExamples(corpus).Except(observed))
            entries.AddRange(EntriesOf(example, rows, columns));

        Strings = [.. strings];
        EntryRows = [.. entries.Select(entry => entry.Row)];
        EntryColumns = [.. entries.Select(entry => entry.Column)];
    }

    public ObservedString[] Strings { get; }

    /// <summary>The length of the longest observed string.</summary>
    public int MaxLength { get; }

    /// <summary>Where the rows of each length begin, and the last ones end.</summary>
    public int[] RowStarts { get; }

    /// <summary>Where the columns of each length begin, and the last ones end.</summary>
    public int[] ColumnStarts { get; }

    public int Rows => RowStarts[^1];

    public int Columns => ColumnStarts[^1];

    /// <summary>
    /// The row of each stored entry. Those of each observed string come first, and then the unknown ones of the
    /// sample's other short strings.
    /// </summary>
    public int[] EntryRows { get; }

    /// <summary>The column of each stored entry.</summary>
    public int[] EntryColumns { get; }

    public int EntryCount => EntryRows.Length;

    /// <summary>Each observed string's share of a corpus.</summary>
    public double[] ProbabilitiesIn(Corpus corpus)
    {
        Dictionary<SubstringKey, double> shares = [];
        foreach (Example example in ShortExamples(corpus))
            shares.Increase(Fingerprints.Of(example.Words), example.Weight / corpus.Weight);

        return Array.ConvertAll(Strings, observed => shares.GetValueOrDefault(Fingerprints.Of(observed.Example.Words)));
    }

    /// <summary>The rows of plain contexts, without their scale: what trees would have given.</summary>
    public IEnumerable<Cut> Cuts(double[] entries)
    {
        foreach (ObservedString observed in Strings)
        {
            var sentence = new Fingerprints(observed.Example.Words);
            foreach (var (span, table) in observed.Layout.Tables.Index())
            {
                // A word gives one cut with no left part. A phrase gives one for each split, and they sum to its own.
                int minLeftWidth = table.Splits.Length == 0 ? 0 : 1;
                for (int leftWidth = minLeftWidth; leftWidth <= table.Splits.Length; leftWidth++)
                {
                    double weight = entries[observed.FirstEntry + table.FirstEntry + leftWidth] / observed.Scales[span];
                    yield return Cut.Of(sentence, table.Start, table.Start + leftWidth, table.End, weight);
                }
            }
        }
    }

    private static Dictionary<T, int> NumberShortestFirst<T>(IEnumerable<T> keys, Func<T, int> length)
        where T : notnull => keys.Distinct().OrderBy(length).Numbered();

    private IEnumerable<Example> ShortExamples(Corpus corpus) =>
        corpus.Examples.Where(example => example.Length <= MaxLength);

    private ObservedString Observe(Example example, int firstEntry, Func<ContextKey, SubstringKey, double> scale)
    {
        var sentence = new Fingerprints(example.Words);
        StringLayout layout = _layouts[example.Length];
        double[] scales = Array.ConvertAll(
            layout.Tables,
            table => scale(sentence.Around(table.Start, table.End), sentence.Within(table.Start, table.End)));
        return new ObservedString(example, layout, firstEntry, scales);
    }

    /// <summary>Where a string's entries lie in the matrix. One that is not observed may lack some.</summary>
    private IEnumerable<(int Row, int Column)> EntriesOf(
        Example example, Dictionary<RowKey, int> rows, Dictionary<ColumnKey, int> columns)
    {
        int[] ownRows = [.. RowsOf(example).Select(row => rows.GetValueOrDefault(row, Absent))];
        int[] ownColumns = [.. ColumnsOf(example).Select(column => columns.GetValueOrDefault(column, Absent))];
        foreach (var (row, column) in _layouts[example.Length].Entries)
        {
            if (ownRows[row] != Absent && ownColumns[column] != Absent)
                yield return (ownRows[row], ownColumns[column]);
        }
    }

    private IEnumerable<RowKey> RowsOf(Example example)
    {
        var sentence = new Fingerprints(example.Words);
        OutsideCut[] cuts = _layouts[example.Length].Rows;
        return cuts.Select(cut => new RowKey(sentence.Around(cut.Start, cut.End), cut.Sister));
    }

    private IEnumerable<ColumnKey> ColumnsOf(Example example)
    {
        var sentence = new Fingerprints(example.Words);
        InsideCut[] cuts = _layouts[example.Length].Columns;
        return cuts.Select(cut => new ColumnKey(sentence.Within(cut.Start, cut.End), cut.Left));
    }

    /// <summary>For each length, how many of the given ones are shorter.</summary>
    private int[] BlockStarts(IEnumerable<int> lengths)
    {
        int[] starts = new int[MaxLength + 2];
        foreach (int length in lengths)
            starts[length + 1]++;
        for (int length = 1; length < starts.Length; length++)
            starts[length] += starts[length - 1];
        return starts;
    }

    /// <summary>An <see cref="OutsideCut"/> by its words, so that strings can share it.</summary>
    private readonly record struct RowKey(ContextKey Context, int Sister);

    /// <summary>An <see cref="InsideCut"/> by its words, so that strings can share it.</summary>
    private readonly record struct ColumnKey(SubstringKey Inside, int Left);
}
