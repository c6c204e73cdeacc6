using System.Runtime.CompilerServices;

namespace MLGrammar.Model;

/// <summary>A rule's symbols. A unary rule has only a right child and a lexical rule neither.</summary>
internal readonly record struct RuleShape(int Head, int Left, int Right, int Word = RuleShape.None)
{
    /// <summary>Stands for a child or a word that the rule lacks.</summary>
    public const int None = -1;

    public bool IsLexical => Right == RuleShape.None;
}

/// <summary>A single-precision tensor for each rule, laid out as <see cref="Rule.Weights"/>. The numbers may be weights, counts or moments.</summary>
internal sealed class TensorRules
{
    /// <summary>Kernels read up to a vector past a tensor.</summary>
    public const int Overrun = 16;

    /// <summary>Smaller weights would make products denormal.</summary>
    public const float SmallestWeight = 1e-16f;

    private readonly int[] _offsets;
    private readonly (int Heads, int Lefts, int Rights)[] _sizes;

    public TensorRules(RuleShape[] shapes, int[] states, float[]? values = null)
    {
        (Shapes, States, _offsets) = (shapes, states, new int[shapes.Length + 1]);
        _sizes = Array.ConvertAll(shapes, shape => (states[shape.Head], shape.Left == RuleShape.None ? 1 : states[shape.Left], shape.Right == RuleShape.None ? 1 : states[shape.Right]));
        long size = 0;
        for (int rule = 0; rule < shapes.Length; rule++)
        {
            var (heads, lefts, rights) = Sizes(rule);
            size += (long)heads * lefts * rights;
            if (size > Limits.Weights)
            {
                throw new UnsuitableDataException(
                    $"The grammar would have more than {Limits.Weights} weights, which is the limit. "
                    + "Use fewer states.");
            }

            _offsets[rule + 1] = (int)size;
        }

        Values = values ?? new float[size + Overrun];
    }

    public RuleShape[] Shapes { get; }

    public int[] States { get; }

    /// <summary>The tensors in order, then the overrun.</summary>
    public float[] Values { get; }

    public ReadOnlySpan<float> Weights => Values.AsSpan(0, _offsets[^1]);

    public Span<float> this[int rule] => Values.AsSpan(_offsets[rule], _offsets[rule + 1] - _offsets[rule]);

    /// <summary>Lists a table's rules, which must be binary or unary over symbols, or lexical.</summary>
    public static RuleShape[] ShapesOf(RuleTable table) => [.. Enumerable.Range(0, table.RuleCount).Select(rule => table.Body(rule) switch
    {
        [< 0 and var word] => new RuleShape(table.Head(rule).Index, RuleShape.None, RuleShape.None, ~word),
        [var child] => new(table.Head(rule).Index, RuleShape.None, child),
        [>= 0 and var left, >= 0 and var right] => new(table.Head(rule).Index, left, right),
        _ => throw new ArgumentException($"A rule of '{table.Head(rule)}' is not in normal form."),
    })];

    public static TensorRules Of(GrammarData grammar, RuleShape[] shapes)
    {
        var rules = new TensorRules(shapes, Array.ConvertAll(grammar.Table.Symbols, symbol => symbol.States));
        System.Numerics.Tensors.TensorPrimitives.ConvertTruncating<double, float>(grammar.Weights, rules.Values);
        return rules;
    }

    public int Offset(int rule) => _offsets[rule];

    /// <summary>An absent child has one state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref readonly (int Heads, int Lefts, int Rights) Sizes(int rule) => ref _sizes[rule];

    /// <summary>The entries of a rule for one state of its head.</summary>
    public Span<float> Row(int rule, int state)
    {
        int length = (_offsets[rule + 1] - _offsets[rule]) / States[Shapes[rule].Head];
        return Values.AsSpan(_offsets[rule] + (state * length), length);
    }
}
