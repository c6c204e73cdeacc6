namespace MLGrammar.Model;

/// <summary>Turns sampled trees into texts that a lexer splits into the same words.</summary>
internal static class TextSampler
{
    /// <summary>
    /// Without skipped white space, tokens may run together. After so many such trees, one is let by.
    /// </summary>
    private const int MaxFailuresInARow = 100;

    public static IEnumerable<string> Draw(IEnumerable<Tree> trees, Lexer lexer, int seed)
    {
        // The trees were drawn with the seed itself, and spellings should not echo their choices.
        var random = new Random(seed ^ 0x5F3759DF);
        int failures = 0;
        foreach (Tree tree in trees)
        {
            string[] words = tree.Words();
            string text = lexer.Join(words.Select(word => lexer.Spell(word, random)));
            bool readsBack = lexer.Tokenize(text).Select(token => lexer.WordOf(token.Text)).SequenceEqual(words);
            if (!readsBack && ++failures < MaxFailuresInARow)
                continue;

            failures = 0;
            yield return text;
        }
    }
}
