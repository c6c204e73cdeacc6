namespace MLGrammar.Benchmarks;

/// <summary>The baselines that give every sentence of a length the same tree.</summary>
internal static class UniformTrees
{
    public static Tree RightBranching(string[] words) =>
        words.Select(Tagged).Reverse().Aggregate((rest, word) => new Tree("X", [word, rest]));

    public static Tree LeftBranching(string[] words) =>
        words.Select(Tagged).Aggregate((rest, word) => new Tree("X", [rest, word]));

    private static Tree Tagged(string word) => new("T", [new Tree(word)]);
}
