namespace MLGrammar.Tests.Support;

/// <summary>Grammars that have a lexer.</summary>
internal static class FormatGrammars
{
    /// <summary>Numbers in nested lists.</summary>
    public static Grammar Lists { get; } = Grammar
        .Parse("Value -> '<number>' | '[' ']' | '[' Items ']'\nItems -> Value | Items ',' Value")
        .WithLexer(new Lexer(["[", "]", ","], [new TokenClass("<number>", "-?[0-9]+")], skip: @"[ \n]+"));

    /// <summary>A few rules of any length over a and b, recursive in every way but by unary cycles.</summary>
    public static Grammar Random(Random random)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. "STU".Select(name => builder.AddSymbol($"{name}"))];
        RuleItem[] items = [.. symbols, "a", "b"];
        foreach (Symbol head in symbols)
        {
            builder.AddRule(head, [head.Index == 1 ? "a" : "b"], random.NextDouble());
            builder.AddRule(head, [items[random.Next(head.Index + 1, items.Length)]], random.NextDouble());
            for (int rules = random.Next(1, 3); rules > 0; rules--)
                builder.AddRule(head, random.GetItems(items, random.Next(2, 4)), random.NextDouble());
        }

        return builder.Build(symbols[0]).WithLexer(new Lexer(RandomGrammars.Words, []));
    }
}
