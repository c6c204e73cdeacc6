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
/// <remarks>A tensor is indexed by the states of the head, the left child and the right child, in that order.</remarks>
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
    public TensorRules(RuleShape[] shapes, int[] states, float[]? values = null)
    {
        Shapes = shapes;
        States = states;
        _sizes = Array.ConvertAll(shapes, shape => (StatesOf(shape.Head), StatesOf(shape.Left), StatesOf(shape.Right)));
        _offsets = OffsetsOf(_sizes);
        Values = values ?? new float[_offsets[^1] + Overrun];

        int StatesOf(int symbol) => symbol == RuleShape.None ? 1 : states[symbol];
    }

    public RuleShape[] Shapes { get; }

    /// <summary>The number of states of each symbol.</summary>
    public int[] States { get; }

    /// <summary>The tensors in order, then the overrun.</summary>
    public float[] Values { get; }

    public ReadOnlySpan<float> Weights => Values.AsSpan(0, _offsets[^1]);

    public Span<float> this[int rule] => Values.AsSpan(_offsets[rule], _offsets[rule + 1] - _offsets[rule]);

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

    private static RuleShape ShapeOf(Symbol head, ReadOnlySpan<int> body) => body switch
    {
        [var item] when item < 0 => new(head.Index, RuleShape.None, RuleShape.None, Word: ~item),
        [var child] => new(head.Index, RuleShape.None, child),
        [var left, var right] when left >= 0 && right >= 0 => new(head.Index, left, right),
        _ => throw new ArgumentException($"A rule of '{head}' is not in normal form."),
    };

    private static int[] OffsetsOf((int Heads, int Lefts, int Rights)[] sizes)
    {
        int[] offsets = new int[sizes.Length + 1];
        for (int rule = 0; rule < sizes.Length; rule++)
        {
            var (heads, lefts, rights) = sizes[rule];
            long end = offsets[rule] + ((long)heads * lefts * rights);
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
