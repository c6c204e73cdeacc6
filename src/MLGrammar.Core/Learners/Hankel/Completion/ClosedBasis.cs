using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>A string whose probability is known: where its entries begin, and the factor on each of its tables.</summary>
internal sealed record ObservedString(Example Example, StringLayout Layout, int FirstEntry, double[] Scales);

/// <summary>
/// The matrix H of section 4.1, closed over some strings of a sample. An entry is a variable if its string is one of those.
/// It is unknown if its string is longer than all of them, or is another of the sample's. The rest are zero, and are not stored.
/// Rows and columns are in order of length, so the long strings' entries form a staircase of blocks.
/// </summary>
internal sealed class ClosedBasis
{
    private readonly StringLayout[] _layouts;

    /// <param name="corpus">The sample, with each string once.</param>
    /// <param name="observed">The strings to close over.</param>
    /// <param name="scale">A factor for a context times one for an inside. Their compositions share them.</param>
    public ClosedBasis(Corpus corpus, IReadOnlyCollection<Example> observed, Func<Context, Inside, double> scale)
    {
        Longest = observed.Max(example => example.Length);
        _layouts = [.. Enumerable.Range(0, Longest + 1).Select(length => new StringLayout(length))];
        var rows = observed.SelectMany(RowsOf).Distinct().OrderBy(row => row.Context.Length).Numbered();
        var columns = observed.SelectMany(ColumnsOf).Distinct().OrderBy(column => column.Inside.Length).Numbered();
        RowStarts = Starts(rows.Keys.Select(row => row.Context.Length));
        ColumnStarts = Starts(columns.Keys.Select(column => column.Inside.Length));

        List<int> entryRows = [], entryColumns = [];
        List<ObservedString> strings = [];
        foreach (Example example in observed)
        {
            var (sentence, layout) = (new Fingerprints(example.Words), _layouts[example.Length]);
            strings.Add(new(example, layout, entryRows.Count, Array.ConvertAll(layout.Tables, span => scale(sentence.Around(span.Start, span.End), sentence.Within(span.Start, span.End)))));
            AddEntries(example);
        }

        foreach (Example example in corpus.Examples.Where(example => example.Length <= Longest).Except(observed))
            AddEntries(example);
        (Strings, EntryRows, EntryColumns) = ([.. strings], [.. entryRows], [.. entryColumns]);

        void AddEntries(Example example)
        {
            int[] ownRows = [.. RowsOf(example).Select(row => rows.GetValueOrDefault(row, -1))], ownColumns = [.. ColumnsOf(example).Select(column => columns.GetValueOrDefault(column, -1))];
            foreach (var (row, column) in _layouts[example.Length].Entries.Where(entry => ownRows[entry.Row] >= 0 && ownColumns[entry.Column] >= 0))
            {
                entryRows.Add(ownRows[row]);
                entryColumns.Add(ownColumns[column]);
            }
        }
    }

    public ObservedString[] Strings { get; }

    public int Longest { get; }

    /// <summary>Where the rows of each length begin, and the last ones end.</summary>
    public int[] RowStarts { get; }

    public int[] ColumnStarts { get; }

    public int Rows => RowStarts[^1];

    public int Columns => ColumnStarts[^1];

    /// <summary>The stored entries: those of each observed string, and then the unknown ones of the sample's other short strings.</summary>
    public int[] EntryRows { get; }

    public int[] EntryColumns { get; }

    /// <summary>Each observed string's share of a corpus.</summary>
    public double[] ProbabilitiesIn(Corpus corpus)
    {
        Dictionary<Inside, double> shares = [];
        foreach (Example example in corpus.Examples.Where(example => example.Length <= Longest))
            shares.Increase(Fingerprints.Of(example.Words), example.Weight / corpus.Weight);
        return Array.ConvertAll(Strings, observed => shares.GetValueOrDefault(Fingerprints.Of(observed.Example.Words)));
    }

    /// <summary>The rows of plain contexts, without their scale: what trees would have given.</summary>
    public IEnumerable<Cut> Cuts(double[] entries)
    {
        foreach (ObservedString observed in Strings)
        {
            var sentence = new Fingerprints(observed.Example.Words);
            foreach (var (index, span) in observed.Layout.Tables.Index())
            {
                for (int left = Math.Min(1, span.Splits.Length); left <= span.Splits.Length; left++)
                    yield return Cut.Of(sentence, span.Start, span.Start + left, span.End, entries[observed.FirstEntry + span.FirstEntry + left] / observed.Scales[index]);
            }
        }
    }

    private IEnumerable<(Context Context, int Sister)> RowsOf(Example example)
    {
        var sentence = new Fingerprints(example.Words);
        return _layouts[example.Length].Rows.Select(cut => (sentence.Around(cut.Start, cut.End), cut.Sister));
    }

    private IEnumerable<(Inside Inside, int Left)> ColumnsOf(Example example)
    {
        var sentence = new Fingerprints(example.Words);
        return _layouts[example.Length].Columns.Select(cut => (sentence.Within(cut.Start, cut.End), cut.Left));
    }

    private int[] Starts(IEnumerable<int> lengths)
    {
        Dictionary<int, int> counts = lengths.CountBy(length => length).ToDictionary();
        return [.. Enumerable.Range(0, Longest + 2).Select(length => counts.Where(count => count.Key < length).Sum(count => count.Value))];
    }
}
