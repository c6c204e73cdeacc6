using MLGrammar.Numerics;

namespace MLGrammar.Model;

/// <summary>A binary rule as its children see it, with its weight in the plain grammar.</summary>
internal readonly record struct PairRule(int Head, int Rule, float Weight);

/// <summary>
/// The grammars that stand behind a latent one, all with its symbols and rules but their own states: a plain one and
/// coarse ones that prune for it, and partners whose marginals are multiplied with its own. Immutable.
/// </summary>
internal sealed class Cascade
{
    private readonly Lazy<TensorRules> _main;

    /// <exception cref="ArgumentException">The grammars do not fit together.</exception>
    public Cascade(GrammarData main, GrammarData plain, TensorRules[] coarse, TensorRules[] partners)
    {
        RuleTable table = main.Table;
        (Plain, Coarse, Partners, IsSigned, Start, Shapes) = (plain, coarse, partners, main.IsSigned, table.Start.Index, TensorRules.ShapesOf(table));
        if (plain.IsLatent || plain.IsSigned)
            throw new ArgumentException("The first grammar that prunes must be plain.");
        _main = new(() => TensorRules.Of(main, Shapes));

        int symbols = table.Symbols.Length;
        IEnumerable<int> rules = Enumerable.Range(0, Shapes.Length);
        RulesOfWord = Group(rules.Where(rule => Shapes[rule].IsLexical), rule => Shapes[rule].Word, table.Words.Count);
        UnaryRulesOfHead = Group(rules.Where(rule => Shapes[rule] is { Left: RuleShape.None, IsLexical: false }), rule => Shapes[rule].Head, symbols);
        int[][] rulesOfPair = Group(rules.Where(rule => Shapes[rule].Left != RuleShape.None), rule => (Shapes[rule].Left * symbols) + Shapes[rule].Right, symbols * symbols);
        PairRules = [.. rulesOfPair.SelectMany(pair => pair).Select(rule => new PairRule(Shapes[rule].Head, rule, (float)plain.Weights[rule]))];
        PairStarts = new int[rulesOfPair.Length + 1];
        for (int pair = 0; pair < rulesOfPair.Length; pair++)
            PairStarts[pair + 1] = PairStarts[pair] + rulesOfPair[pair].Length;

        // The start symbol is a child of nothing, so it can come last and be the root of every forest.
        List<int[]> components = Graphs.Components(symbols, head => UnaryRulesOfHead[head].Select(rule => Shapes[rule].Right));
        if (components.Count < symbols || Shapes.Any(shape => shape.Left == Start || shape.Right == Start || (shape.Left == RuleShape.None && shape.Right == shape.Head)))
            throw new ArgumentException("A pruned grammar cannot have unary cycles or a recursive start symbol.");
        SymbolsFromBelow = [.. components.Select(component => component[0]).OrderBy(symbol => symbol == Start)];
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

    public int[][] RulesOfWord { get; }

    public int[][] UnaryRulesOfHead { get; }

    /// <summary>The binary rules by left child, then right child.</summary>
    public PairRule[] PairRules { get; }

    /// <summary>Where the rules of each pair of symbols begin.</summary>
    public int[] PairStarts { get; }

    private static int[][] Group(IEnumerable<int> rules, Func<int, int> key, int keys)
    {
        ILookup<int, int> groups = rules.ToLookup(key);
        return [.. Enumerable.Range(0, keys).Select(index => groups[index].ToArray())];
    }
}
