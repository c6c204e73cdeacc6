using MLGrammar.Numerics;

namespace MLGrammar.Model;

/// <summary>A binary rule as its children see it, with its weight in the plain grammar.</summary>
internal readonly record struct PairRule(int Head, int Rule, float Weight);

/// <summary>The grammars that stand behind a latent one, for coarse-to-fine parsing. Immutable.</summary>
/// <remarks>
/// All have the main grammar's symbols and rules, but their own states: a plain one and coarse ones that prune for it,
/// and partners whose marginals are multiplied with its own. So one set of indices to the rules serves them all.
/// </remarks>
internal sealed class Cascade
{
    private readonly Lazy<TensorRules> _main;

    /// <exception cref="ArgumentException">The grammars do not fit together.</exception>
    public Cascade(GrammarData main, GrammarData plain, TensorRules[] coarse, TensorRules[] partners)
    {
        RuleTable table = main.Table;
        Shapes = main.Tensors?.Shapes ?? TensorRules.ShapesOf(table);
        if (plain.IsLatent || plain.IsSigned)
            throw new ArgumentException("The first grammar that prunes must be plain.");

        Plain = plain;
        Coarse = coarse;
        Partners = partners;
        IsSigned = main.IsSigned;
        Start = table.Start.Index;
        _main = new(() => main.Tensors ?? TensorRules.Of(main, Shapes));

        int symbols = table.Symbols.Length;
        RulesOfWord = GroupRules(shape => shape.IsLexical, shape => shape.Word, table.Words.Count);
        UnaryRulesOfHead = GroupRules(IsUnary, shape => shape.Head, symbols);

        int[][] rulesOfPair = GroupRules(IsBinary, shape => (shape.Left * symbols) + shape.Right, symbols * symbols);
        PairRules = [.. rulesOfPair.SelectMany(rules => rules).Select(ToPairRule)];
        PairStarts = StartsOf(rulesOfPair);

        SymbolsFromBelow = OrderFromBelow(symbols);
    }

    public GrammarData Plain { get; }

    public TensorRules[] Coarse { get; }

    public TensorRules Main => _main.Value;

    public TensorRules[] Partners { get; }

    /// <summary>Whether the main grammar has negative weights.</summary>
    public bool IsSigned { get; }

    public RuleShape[] Shapes { get; }

    public int Start { get; }

    /// <summary>Each symbol after those that its unary rules lead to.</summary>
    public int[] SymbolsFromBelow { get; }

    /// <summary>For each word, its lexical rules.</summary>
    public int[][] RulesOfWord { get; }

    /// <summary>For each symbol, the rules that rewrite it to one symbol.</summary>
    public int[][] UnaryRulesOfHead { get; }

    /// <summary>The binary rules by left child, then right child.</summary>
    public PairRule[] PairRules { get; }

    /// <summary>Where the rules of each pair begin in <see cref="PairRules"/>, at left × symbols + right.</summary>
    public int[] PairStarts { get; }

    private static bool IsBinary(RuleShape shape) => shape.Left != RuleShape.None;

    private static bool IsUnary(RuleShape shape) => !IsBinary(shape) && !shape.IsLexical;

    private static int[] StartsOf(int[][] groups)
    {
        int[] starts = new int[groups.Length + 1];
        for (int group = 0; group < groups.Length; group++)
            starts[group + 1] = starts[group] + groups[group].Length;

        return starts;
    }

    /// <summary>For each key from zero up, the rules of one kind that have it.</summary>
    private int[][] GroupRules(Func<RuleShape, bool> isOfKind, Func<RuleShape, int> keyOf, int keyCount)
    {
        int[] sizes = new int[keyCount];
        foreach (RuleShape shape in Shapes)
        {
            if (isOfKind(shape))
                sizes[keyOf(shape)]++;
        }

        // Each group is filled from its end, as its size counts down.
        int[][] groups = Array.ConvertAll(sizes, size => size == 0 ? [] : new int[size]);
        for (int rule = Shapes.Length - 1; rule >= 0; rule--)
        {
            if (!isOfKind(Shapes[rule]))
                continue;

            int key = keyOf(Shapes[rule]);
            sizes[key]--;
            groups[key][sizes[key]] = rule;
        }

        return groups;
    }

    private PairRule ToPairRule(int rule) => new(Shapes[rule].Head, rule, (float)Plain.Weights[rule]);

    private int[] OrderFromBelow(int symbols)
    {
        List<int[]> components = Graphs.Components(symbols, UnaryChildren);
        bool hasCycle = components.Count < symbols || Shapes.Any(shape => IsUnary(shape) && shape.Right == shape.Head);
        bool isStartRecursive = Shapes.Any(shape => shape.Left == Start || shape.Right == Start);
        if (hasCycle || isStartRecursive)
            throw new ArgumentException("A pruned grammar cannot have unary cycles or a recursive start symbol.");

        // The start symbol is a child of nothing, so it can come last and be the root of every forest.
        IEnumerable<int> childrenFirst = components.Select(component => component[0]);
        return [.. childrenFirst.Where(symbol => symbol != Start), Start];

        IEnumerable<int> UnaryChildren(int head) => UnaryRulesOfHead[head].Select(rule => Shapes[rule].Right);
    }
}
