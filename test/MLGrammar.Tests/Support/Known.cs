namespace MLGrammar.Tests.Support;

/// <summary>Small grammars whose answers are known in closed form.</summary>
internal static class Known
{
    public static Grammar Pair { get; } = Grammar.Parse("S -> A B [1]\nA -> 'a' [1]\nB -> 'b' [1]");

    public static Grammar Ambiguous { get; } = Grammar.Parse("S -> S S [0.4] | 'a' [0.6]");

    public static Grammar Nested { get; } = Grammar.Parse("S -> 'a' S 'b' [0.4] | 'c' [0.6]");

    public static string[] Repeat(string word, int count) => [.. Enumerable.Repeat(word, count)];

    public static string[] Sentences(Grammar grammar, int count, int seed = 1) =>
        [.. grammar.Sample(seed).Take(count).Select(tree => string.Join(' ', tree.Words()))];
}
