namespace MLGrammar.Engines.Full.Planning;

/// <summary>How a block's weights are laid out, and so which kernel applies them.</summary>
internal enum BlockKind
{
    /// <summary>A list of rules, grouped by pair of children.</summary>
    Sparse,

    /// <summary>A matrix from (left, right) pairs to parents.</summary>
    Dense,

    /// <summary>The left child is always one word: a matrix from (parent, right) pairs to left children.</summary>
    WordOnLeft,

    /// <summary>The right child is always one word: a matrix from (parent, left) pairs to right children.</summary>
    WordOnRight,
}

/// <summary>The rows that can stand on one side of a block's rules, and the widths that they can span.</summary>
internal sealed record ChildSet(int[] Rows, int MinWidth, int MaxWidth)
{
    public int Count => Rows.Length;

    public bool IsOneWord => MaxWidth == 1;

    /// <summary>A row's place among <see cref="Rows"/>, which ascend.</summary>
    public int IndexOf(int row) => Array.BinarySearch(Rows, row);
}

/// <summary>A pair of children in a sparse block, as positions in its child sets.</summary>
internal readonly record struct ChildPair(int Left, int Right);

/// <summary>Binary rules that one kernel applies together. Their weights fill a run of the plan's slots.</summary>
/// <remarks>
/// The weights form a matrix whose shape depends on the kind, with zeros for the rules that the grammar lacks. A sparse
/// block's matrix is a single row, with a column for each rule.
/// </remarks>
internal sealed record RuleBlock(BlockKind Kind, int[] Parents, ChildSet Left, ChildSet Right, int FirstSlot)
{
    /// <summary>Rows are padded to the widest vector, so that one layout serves every precision and width.</summary>
    private const int Padding = 16;

    /// <summary>A sparse block's distinct pairs. Its <see cref="Parents"/> then has an entry for each rule.</summary>
    public ChildPair[] Pairs { get; init; } = [];

    /// <summary>For a sparse block, each rule's place in <see cref="Pairs"/>.</summary>
    public int[] PairOfRule { get; init; } = [];

    public int MatrixRows => Kind switch
    {
        BlockKind.Dense => Left.Count * Right.Count,
        BlockKind.WordOnLeft => Parents.Length * Right.Count,
        BlockKind.WordOnRight => Parents.Length * Left.Count,
        _ => 1,
    };

    public int MatrixColumns => Kind switch
    {
        BlockKind.WordOnLeft => Left.Count,
        BlockKind.WordOnRight => Right.Count,
        _ => Parents.Length,
    };

    public int MatrixStride => (MatrixColumns + Padding - 1) / Padding * Padding;

    public int SlotCount => checked(MatrixRows * MatrixStride);

    /// <summary>The widths that the left child can have in a span of this width: a first and how many.</summary>
    public (int First, int Count) Splits(int width)
    {
        int first = Math.Max(Left.MinWidth, width - Right.MaxWidth);
        int last = Math.Min(Left.MaxWidth, width - Right.MinWidth);
        return (first, Math.Max(0, last - first + 1));
    }

    /// <summary>The slot of a rule in a block that is not sparse.</summary>
    public int SlotOf(BinaryRule rule)
    {
        int parent = Array.BinarySearch(Parents, rule.Parent);
        int left = Left.IndexOf(rule.Left);
        int right = Right.IndexOf(rule.Right);
        var (row, column) = Kind switch
        {
            BlockKind.WordOnLeft => ((parent * Right.Count) + right, left),
            BlockKind.WordOnRight => ((parent * Left.Count) + left, right),
            _ => ((left * Right.Count) + right, parent),
        };
        return FirstSlot + (row * MatrixStride) + column;
    }
}
