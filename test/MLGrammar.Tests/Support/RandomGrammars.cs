namespace MLGrammar.Tests.Support;

/// <summary>The shapes of grammar, which between them reach every kernel.</summary>
public enum Shape
{
    /// <summary>Every binary and lexical rule.</summary>
    Dense,

    /// <summary>Some symbols have every binary rule, and the others only emit words.</summary>
    Preterminals,

    /// <summary>A few of the binary rules.</summary>
    Sparse,

    /// <summary>Symbols with several states.</summary>
    Latent,

    /// <summary>A few binary, unary and longer rules, over words and symbols with one state or two.</summary>
    Mixed,
}

/// <summary>Grammars with random weights, which are not normalised.</summary>
internal static class RandomGrammars
{
    public static readonly string[] Words = ["a", "b"];

    public static string[] Sentence(Random random, int length) => random.GetItems(Words, length);

    /// <summary>
    /// A grammar small enough to enumerate at four words, or <paramref name="extra"/> symbols or states larger.
    /// </summary>
    public static Grammar Make(Shape shape, bool signed, Random random, int extra = 0) =>
        new Generator(shape, signed, random, extra).Build();

    /// <summary>The size of a rule's tensor: one weight for each combination of states.</summary>
    public static int WeightCount(Symbol head, RuleItem[] body) =>
        body.Aggregate(head.States, (product, item) => product * (item.Symbol?.States ?? 1));

    /// <summary>
    /// Nine parents over the same eleven children, some of which only emit words. A useless child of its own takes each
    /// parent out of the family.
    /// </summary>
    public static Grammar WithUnaryFamily(Random random, bool withZeros, bool isBroken)
    {
        var builder = new GrammarBuilder();
        Symbol[] parents = AddSymbols(builder, "P", 9);
        Symbol[] children = AddSymbols(builder, "C", 11);
        Symbol[] useless = AddSymbols(builder, "U", 9);
        Symbol start = builder.AddSymbol("S");

        foreach (var (index, parent) in parents.Index())
        {
            builder.AddRule(start, [parent], random.NextDouble() * (index % 2));
            foreach (Symbol child in children)
            {
                bool isZero = withZeros && random.Next(3) == 0;
                builder.AddRule(parent, [child], isZero ? 0 : random.NextDouble());
            }

            builder.AddRule(useless[index], ["c"], 1);
            if (isBroken)
                builder.AddRule(parent, [useless[index]], 1);
        }

        foreach (var (index, child) in children.Index())
        {
            builder.AddRule(child, [Words[index % 2]], random.NextDouble());
            if (index % 3 > 0)
            {
                Symbol[] pair = random.GetItems(parents, 2);
                builder.AddRule(child, [pair[0], pair[1]], random.NextDouble());
            }
        }

        return builder.Build(start);
    }

    private static Symbol[] AddSymbols(GrammarBuilder builder, string prefix, int count) =>
        [.. Enumerable.Range(0, count).Select(index => builder.AddSymbol($"{prefix}{index}"))];

    private sealed class Generator(Shape shape, bool signed, Random random, int extra)
    {
        private const double SparseRuleShare = 0.12;
        private const double MixedRuleShare = 0.06;
        private const double MinMagnitude = 0.05;

        private readonly GrammarBuilder _builder = new();

        public Grammar Build()
        {
            Symbol[] symbols = [.. StateCounts().Select((states, index) => _builder.AddSymbol($"N{index}", states))];
            Symbol[] phrases = shape == Shape.Preterminals ? symbols[..(4 + extra)] : symbols;
            Symbol[] emitters = shape == Shape.Preterminals ? symbols[phrases.Length..] : symbols;

            foreach (Symbol head in emitters)
            {
                foreach (string word in Words)
                    AddRule(head, word);
            }

            foreach (Symbol head in phrases)
                AddBinaryRules(head, symbols);
            if (shape == Shape.Mixed)
                AddUnaryAndLongRules(symbols);

            return _builder.Build(symbols[0]);
        }

        /// <summary>The first symbol is the start, which must have one state.</summary>
        private int[] StateCounts() => shape switch
        {
            Shape.Dense or Shape.Sparse => [.. Enumerable.Repeat(1, 4 + extra)],
            Shape.Preterminals => [.. Enumerable.Repeat(1, 7 + (2 * extra))],
            Shape.Latent => [1, 3 + extra, 2 + extra],
            _ => [1, .. Enumerable.Range(0, 3 + extra).Select(_ => random.Next(3) == 0 ? 2 : 1)],
        };

        private void AddBinaryRules(Symbol head, Symbol[] symbols)
        {
            foreach (Symbol left in symbols)
            {
                foreach (Symbol right in symbols)
                {
                    if (WantsChildren(left, right))
                        AddRule(head, left, right);
                }
            }
        }

        private bool WantsChildren(Symbol left, Symbol right) => shape switch
        {
            Shape.Dense or Shape.Preterminals => true,
            Shape.Latent => (left.Index, right.Index) is (1, 1) or (1, 2),
            Shape.Sparse => random.NextDouble() < SparseRuleShare,
            _ => random.NextDouble() < MixedRuleShare,
        };

        private void AddUnaryAndLongRules(Symbol[] symbols)
        {
            for (int round = 0; round < 2 + extra; round++)
            {
                // A unary rule leads to a later symbol, so there are no cycles.
                int parent = random.Next(symbols.Length - 1);
                int child = random.Next(parent + 1, symbols.Length);
                AddRule(symbols[parent], symbols[child]);

                Symbol head = Pick(symbols);
                var body = new RuleItem[random.Next(2, 5)];
                for (int index = 0; index < body.Length; index++)
                    body[index] = random.Next(2) == 0 ? new RuleItem(Pick(symbols)) : new RuleItem(Pick(Words));
                AddRule(head, body);
            }
        }

        private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];

        private void AddRule(Symbol head, params RuleItem[] body)
        {
            double[] weights = new double[WeightCount(head, body)];
            for (int entry = 0; entry < weights.Length; entry++)
            {
                double magnitude = MinMagnitude + random.NextDouble();
                bool isNegative = signed && random.Next(3) == 0;
                weights[entry] = isNegative ? -magnitude : magnitude;
            }

            _builder.AddRule(head, body, weights);
        }
    }
}
