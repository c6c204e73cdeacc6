using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// A row: the context of a span. A composed one also gives the width of the span's sister, which is negative if that
/// is on the left. A plain one has zero there.
/// </summary>
internal readonly record struct OutsideCut(int Start, int End, int Sister);

/// <summary>
/// A column: the words of a span. A composed one also gives the width of the span's left child. A plain one has zero
/// there.
/// </summary>
internal readonly record struct InsideCut(int Start, int End, int Left);

/// <summary>
/// An equation on the variables: a span's marginal is the sum of some splits' marginals. One with no parts is the
/// observation, which equates it to the string's probability.
/// </summary>
internal readonly record struct Balance(int Span, int[] Parts);

/// <summary>The entries of H that belong to one string, and the constraints on them.</summary>
/// <remarks>
/// Both depend on the string's length alone. Constraints (25) to (27) of Bailly et al. (2013) say that the marginals
/// of the spans and splits form a flow through the string's chart, and (24) that its mass is the string's probability.
/// </remarks>
internal sealed class StringLayout
{
    private const int WholeString = 0;

    public StringLayout(int length)
    {
        int spanCount = length * (length + 1) / 2;
        Dictionary<(int Start, int Split, int End), int> splitNumbers = [];
        List<SpanTable> tables = [];
        List<OutsideCut> rows = [];
        List<InsideCut> columns = [];
        List<(int Row, int Column)> entries = [];
        foreach (var (start, end) in Spans(length))
        {
            int width = end - start;
            int[] sisters = [.. Enumerable.Range(-start, length - width + 1).Where(sister => sister != 0)];
            int[] parents = Array.ConvertAll(sisters, sister => ParentVariable(start, end, sister));
            int[] splits = [.. Enumerable.Range(start + 1, width - 1).Select(split => Variable(start, split, end))];
            tables.Add(new SpanTable(start, end, entries.Count, parents, splits));

            for (int row = 0; row <= sisters.Length; row++)
            {
                for (int column = 0; column < width; column++)
                    entries.Add((rows.Count + row, columns.Count + column));
            }

            rows.AddRange(sisters.Prepend(0).Select(sister => new OutsideCut(start, end, sister)));
            columns.AddRange(Enumerable.Range(0, width).Select(left => new InsideCut(start, end, left)));
        }

        Tables = [.. tables];
        Rows = [.. rows];
        Columns = [.. columns];
        Entries = [.. entries];
        VariableCount = spanCount + splitNumbers.Count;
        Balances = [.. BalancesOf(Tables)];

        // By (25), each split's marginal equals an entry in the table of each of its two children.
        ConstraintCount = (2 * splitNumbers.Count) + tables.Sum(SumConstraintCount);

        int Variable(int start, int split, int end) => spanCount + splitNumbers.Number((start, split, end));

        int ParentVariable(int start, int end, int sister) =>
            sister < 0 ? Variable(start + sister, start, end) : Variable(start, end, end + sister);
    }

    /// <summary>A table for each span, widest first.</summary>
    public SpanTable[] Tables { get; }

    public OutsideCut[] Rows { get; }

    public InsideCut[] Columns { get; }

    /// <summary>Each entry's place in <see cref="Rows"/> and <see cref="Columns"/>, table by table.</summary>
    public (int Row, int Column)[] Entries { get; }

    /// <summary>
    /// The first variables are the spans' marginals, as the tables are ordered. The rest are splits'.
    /// </summary>
    public int VariableCount { get; }

    /// <summary>Equations (26) and (27) on the variables, and last the observation (24).</summary>
    public Balance[] Balances { get; }

    /// <summary>The number of equations (25) to (27) on the entries.</summary>
    public int ConstraintCount { get; }

    /// <summary>The total size of a string's tables: the sum over widths w of w (length − w + 1)².</summary>
    public static long EntryCount(int length) => (long)length * (length + 1) * (length + 1) * (length + 2) / 12;

    /// <summary>The spans of a string, widest first.</summary>
    public static IEnumerable<(int Start, int End)> Spans(int length)
    {
        for (int width = length; width > 0; width--)
        {
            for (int start = 0; start + width <= length; start++)
                yield return (start, start + width);
        }
    }

    private static IEnumerable<Balance> BalancesOf(SpanTable[] tables)
    {
        foreach (var (span, table) in tables.Index())
        {
            if (table.Parents.Length > 0)
                yield return new Balance(span, table.Parents);
            if (table.Splits.Length > 0)
                yield return new Balance(span, table.Splits);
        }

        yield return new Balance(WholeString, []);
    }

    /// <summary>
    /// Each row of a table has an equation (26), unless the span is a word. Each column has an equation (27), unless
    /// the span is the whole string.
    /// </summary>
    private static int SumConstraintCount(SpanTable table)
    {
        int rowSums = table.Splits.Length > 0 ? table.Parents.Length + 1 : 0;
        int columnSums = table.Parents.Length > 0 ? table.Splits.Length + 1 : 0;
        return rowSums + columnSums;
    }
}
