namespace MLGrammar.Tests.Support;

/// <summary>The shapes of grammar, which between them reach every kernel.</summary>
public enum Shape
{
    Dense,
    Preterminals,
    Sparse,
    Latent,
    Mixed,
}

internal static class RandomGrammars
{
    public static readonly string[] Words = ["a", "b"];

    public static string[] Sentence(Random random, int length) => random.GetItems(Words, length);

    /// <summary>A grammar small enough to enumerate at four words, or <paramref name="extra"/> symbols or states larger.</summary>
    public static Grammar Make(Shape shape, bool signed, Random random, int extra = 0)
    {
        var builder = new GrammarBuilder();
        int[] states = shape switch
        {
            Shape.Dense => [.. Enumerable.Repeat(1, 4 + extra)],
            Shape.Preterminals => [.. Enumerable.Repeat(1, 7 + (2 * extra))],
            Shape.Latent => [1, 3 + extra, 2 + extra],
            _ => [1, .. Enumerable.Range(0, 3 + extra).Select(_ => shape == Shape.Mixed && random.Next(3) == 0 ? 2 : 1)],
        };
        Symbol[] symbols = [.. states.Select((count, index) => builder.AddSymbol($"N{index}", count))];
        Symbol[] phrases = shape == Shape.Preterminals ? symbols[..(4 + extra)] : symbols;
        foreach (Symbol head in shape == Shape.Preterminals ? symbols.Except(phrases) : symbols)
            Array.ForEach(Words, word => Add(head, word));

        foreach (var (head, left, right) in from head in phrases from left in symbols from right in symbols select (head, left, right))
        {
            bool wanted = shape switch
            {
                Shape.Dense or Shape.Preterminals => true,
                Shape.Latent => (left.Index, right.Index) is (1, 1) or (1, 2),
                _ => random.NextDouble() < (shape == Shape.Mixed ? 0.06 : 0.12),
            };
            if (wanted)
                Add(head, left, right);
        }

        for (int rule = 0; shape == Shape.Mixed && rule < 2 + extra; rule++)
        {
            int parent = random.Next(symbols.Length - 1);
            Add(symbols[parent], symbols[random.Next(parent + 1, symbols.Length)]);
            Add(Pick(), [.. Enumerable.Range(0, random.Next(2, 5)).Select(_ => random.Next(2) == 0 ? new RuleItem(Pick()) : Words[random.Next(2)])]);
        }

        return builder.Build(symbols[0]);

        Symbol Pick() => symbols[random.Next(symbols.Length)];

        void Add(Symbol head, params RuleItem[] body) => builder.AddRule(
            head,
            body,
            [.. Enumerable.Range(0, body.Aggregate(head.States, (size, item) => size * (item.Symbol?.States ?? 1)))
                .Select(_ => (0.05 + random.NextDouble()) * (signed && random.Next(3) == 0 ? -1 : 1))]);
    }

    /// <summary>Nine parents over the same eleven children, some of which only emit words. A useless child of its own takes each parent out of the family.</summary>
    public static Grammar WithUnaryFamily(Random random, bool withZeros, bool isBroken)
    {
        var builder = new GrammarBuilder();
        Symbol[] Symbols(string name, int count) => [.. Enumerable.Range(0, count).Select(index => builder.AddSymbol($"{name}{index}"))];
        Symbol[] parents = Symbols("P", 9), children = Symbols("C", 11), useless = Symbols("U", 9);
        Symbol start = builder.AddSymbol("S");
        foreach (var (index, parent) in parents.Index())
        {
            builder.AddRule(start, [parent], random.NextDouble() * (index % 2));
            Array.ForEach(children, child => builder.AddRule(parent, [child], withZeros && random.Next(3) == 0 ? 0 : random.NextDouble()));
            builder.AddRule(useless[index], ["c"], 1);
            if (isBroken)
                builder.AddRule(parent, [useless[index]], 1);
        }

        foreach (var (index, child) in children.Index())
        {
            builder.AddRule(child, [Words[index % 2]], random.NextDouble());
            if (index % 3 > 0)
                builder.AddRule(child, [.. random.GetItems(parents, 2).Select(symbol => new RuleItem(symbol))], random.NextDouble());
        }

        return builder.Build(start);
    }
}
