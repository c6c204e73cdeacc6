using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MLGrammar.Model;

/// <summary>A rule's symbols. A unary rule has only a right child and a lexical rule neither.</summary>
internal readonly record struct RuleShape(int Head, int Left, int Right, int Word = RuleShape.None)
{
    /// <summary>Stands for a child or a word that the rule lacks.</summary>
    public const int None = -1;

    public bool IsLexical => Right == None;
}

/// <summary>A single-precision tensor for each rule. The numbers may be weights, counts or moments.</summary>
/// <remarks>
/// A tensor has a row for each state of the head, and a column for each pair of the children's states, the right one
/// varying faster. In a finished grammar a rule may have only the columns of its <see cref="KeptPairs"/>, and the other
/// weights are zero. Training works on full tensors.
/// </remarks>
internal sealed class TensorRules
{
    /// <summary>The spare floats after the last tensor, because kernels read up to a vector past one.</summary>
    public const int Overrun = 16;

    /// <summary>Smaller weights would make products denormal.</summary>
    public const float SmallestWeight = 1e-16f;

    private readonly int[] _offsets;
    private readonly (int Heads, int Lefts, int Rights)[] _sizes;

    /// <param name="shapes">The rules.</param>
    /// <param name="states">The number of states of each symbol.</param>
    /// <param name="values">The tensors and the overrun; null for zeros.</param>
    /// <param name="kept">The columns of the sparse rules; null if there are none.</param>
    public TensorRules(RuleShape[] shapes, int[] states, float[]? values = null, KeptPairs? kept = null)
        : this(shapes, states, kept, count => values ?? new float[count + Overrun])
    {
    }

    /// <summary>Takes a function that gives the values, once it is told how many weights are stored.</summary>
    public TensorRules(RuleShape[] shapes, int[] states, KeptPairs? kept, Func<int, float[]> valuesOfCount)
    {
        Shapes = shapes;
        States = states;
        _sizes = Array.ConvertAll(shapes, shape => (StatesOf(shape.Head), StatesOf(shape.Left), StatesOf(shape.Right)));
        kept?.RequireWithin(_sizes);
        Kept = kept;
        _offsets = ListOffsets();
        Values = valuesOfCount(_offsets[^1]);

        int StatesOf(int symbol) => symbol == RuleShape.None ? 1 : states[symbol];
    }

    public RuleShape[] Shapes { get; }

    /// <summary>The number of states of each symbol.</summary>
    public int[] States { get; }

    /// <summary>The tensors in order, then the overrun.</summary>
    public float[] Values { get; }

    public KeptPairs? Kept { get; }

    /// <summary>The weights that are stored.</summary>
    public ReadOnlySpan<float> Weights => Values.AsSpan(0, _offsets[^1]);

    public Span<float> this[int rule] => Values.AsSpan(_offsets[rule], _offsets[rule + 1] - _offsets[rule]);

    /// <summary>Whether <see cref="ShapesOf"/> can list a table's rules.</summary>
    public static bool CanHold(RuleTable table)
    {
        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            if (table.Body(rule) is not ([_] or [>= 0, >= 0]))
                return false;
        }

        return true;
    }

    /// <summary>Lists a table's rules, which must be binary or unary over symbols, or lexical.</summary>
    public static RuleShape[] ShapesOf(RuleTable table) =>
        [.. Enumerable.Range(0, table.RuleCount).Select(rule => ShapeOf(table.Head(rule), table.Body(rule)))];

    /// <summary>A grammar's weights, rounded to single precision.</summary>
    public static TensorRules Of(GrammarData grammar, RuleShape[] shapes)
    {
        var rules = new TensorRules(shapes, grammar.Table.StateCountsOfSymbols());
        TensorPrimitives.ConvertTruncating<double, float>(grammar.Weights, rules.Values);
        return rules;
    }

    /// <summary>Where a rule's tensor starts in <see cref="Values"/>.</summary>
    public int Offset(int rule) => _offsets[rule];

    /// <summary>The dimensions of a rule's tensor. An absent child has one state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref readonly (int Heads, int Lefts, int Rights) Sizes(int rule) => ref _sizes[rule];

    /// <summary>The entries of a rule for one state of its head.</summary>
    public Span<float> Row(int rule, int state)
    {
        int length = (_offsets[rule + 1] - _offsets[rule]) / States[Shapes[rule].Head];
        return Values.AsSpan(_offsets[rule] + (state * length), length);
    }

    /// <summary>The pair of each column of a sparse rule; empty for a full one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<StatePair> Pairs(int rule) => Kept is null ? [] : Kept[rule];

    /// <summary>Where a column would be in the full tensor: at left state × right states + right state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int FullColumn(int rule, int column)
    {
        ReadOnlySpan<StatePair> pairs = Pairs(rule);
        return pairs.IsEmpty ? column : (pairs[column].Left * _sizes[rule].Rights) + pairs[column].Right;
    }

    /// <summary>Writes a rule's weights to their places in a full tensor of zeros.</summary>
    public void CopyTo(int rule, Span<double> tensor)
    {
        if (Pairs(rule).IsEmpty)
        {
            TensorPrimitives.ConvertChecked<float, double>(this[rule], tensor);
            return;
        }

        var (heads, lefts, rights) = _sizes[rule];
        for (int head = 0; head < heads; head++)
        {
            Span<float> row = Row(rule, head);
            for (int column = 0; column < row.Length; column++)
                tensor[(head * lefts * rights) + FullColumn(rule, column)] = row[column];
        }
    }

    private static RuleShape ShapeOf(Symbol head, ReadOnlySpan<int> body) => body switch
    {
        [var item] when item < 0 => new(head.Index, RuleShape.None, RuleShape.None, Word: ~item),
        [var child] => new(head.Index, RuleShape.None, child),
        [var left, var right] when left >= 0 && right >= 0 => new(head.Index, left, right),
        _ => throw new ArgumentException($"A rule of '{head}' is not in normal form."),
    };

    private int[] ListOffsets()
    {
        int[] offsets = new int[_sizes.Length + 1];
        for (int rule = 0; rule < _sizes.Length; rule++)
        {
            var (heads, lefts, rights) = _sizes[rule];
            long columns = Pairs(rule).IsEmpty ? (long)lefts * rights : Pairs(rule).Length;
            long end = offsets[rule] + (heads * columns);
            if (end > Limits.Weights)
            {
                throw new UnsuitableDataException(
                    $"The grammar would have more than {Limits.Weights} weights, which is the limit. "
                    + "Use fewer states.");
            }

            offsets[rule + 1] = (int)end;
        }

        return offsets;
    }
}
