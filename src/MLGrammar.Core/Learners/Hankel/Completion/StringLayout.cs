using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>A row: the context of a span. A composed one also gives the width of the span's sister, negative if that is on the left.</summary>
internal readonly record struct OutsideCut(int Start, int End, int Sister);

/// <summary>A column: the words of a span. A composed one also gives the width of the span's left child.</summary>
internal readonly record struct InsideCut(int Start, int End, int Left);

/// <summary>
/// The entries of one span, row by row: a row for its context and then one for each sister, and a column for its words and then one for each split.
/// By (25), the rest of the first column are the splits of its possible parents, as the rest of the first row are its own.
/// </summary>
/// <param name="Start">Where the span starts.</param>
/// <param name="End">Where it ends.</param>
/// <param name="FirstEntry">Where the table starts among the string's entries.</param>
/// <param name="Parents">The variables of the parents' splits.</param>
/// <param name="Splits">The variables of its own.</param>
internal sealed record SpanTable(int Start, int End, int FirstEntry, int[] Parents, int[] Splits);

/// <summary>The entries of H that belong to one string, and the constraints on them, which depend on its length alone.</summary>
internal sealed class StringLayout
{
    public StringLayout(int length)
    {
        List<SpanTable> tables = [];
        List<OutsideCut> rows = [];
        List<InsideCut> columns = [];
        List<(int, int)> entries = [];
        Dictionary<(int Start, int Split, int End), int> splits = [];
        int spans = length * (length + 1) / 2;
        foreach (var (start, end) in Spans(length))
        {
            int[] sisters = [.. Enumerable.Range(-start, length - (end - start) + 1).Where(sister => sister != 0)];
            tables.Add(new(
                start,
                end,
                entries.Count,
                Array.ConvertAll(sisters, sister => spans + splits.Number(sister < 0 ? (start + sister, start, end) : (start, end, end + sister))),
                [.. Enumerable.Range(start + 1, end - start - 1).Select(split => spans + splits.Number((start, split, end)))]));
            entries.AddRange(from row in Enumerable.Range(rows.Count, sisters.Length + 1) from column in Enumerable.Range(columns.Count, end - start) select (row, column));
            rows.AddRange(sisters.Prepend(0).Select(sister => new OutsideCut(start, end, sister)));
            columns.AddRange(Enumerable.Range(0, end - start).Select(left => new InsideCut(start, end, left)));
        }

        (Tables, Rows, Columns, Entries, Variables) = ([.. tables], [.. rows], [.. columns], [.. entries], spans + splits.Count);
        Balances = [.. tables.SelectMany((table, span) => new[] { table.Parents, table.Splits }.Where(parts => parts.Length > 0).Select(parts => (span, parts))), (0, [])];
        Constraints = (2 * splits.Count) + tables.Sum(table => (table.Splits.Length > 0 ? table.Parents.Length + 1 : 0) + (table.Parents.Length > 0 ? table.Splits.Length + 1 : 0));
    }

    /// <summary>Widest first. The first variables are the spans' marginals, in this order, and the others are the splits'.</summary>
    public SpanTable[] Tables { get; }

    public OutsideCut[] Rows { get; }

    public InsideCut[] Columns { get; }

    public (int Row, int Column)[] Entries { get; }

    public int Variables { get; }

    /// <summary>(26) and (27) on the variables: a span's marginal is the sum of some splits'. The last has none, and stands for the observation (24).</summary>
    public (int Span, int[] Parts)[] Balances { get; }

    /// <summary>The number of equations (25) to (27).</summary>
    public int Constraints { get; }

    public static long EntryCount(int length) => (long)length * (length + 1) * (length + 1) * (length + 2) / 12;

    public static IEnumerable<(int Start, int End)> Spans(int length)
    {
        for (int width = length; width > 0; width--)
        {
            for (int start = 0; start + width <= length; start++)
                yield return (start, start + width);
        }
    }
}
