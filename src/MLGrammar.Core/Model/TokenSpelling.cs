namespace MLGrammar.Model;

/// <summary>What follows from the difference between a token and the word that a grammar reads it as.</summary>
internal static class TokenSpelling
{
    /// <summary>
    /// The log probability that a word is written as a token. It is zero without a <see cref="SpellingModel"/>, and for
    /// a token class, whose tokens all count as one.
    /// </summary>
    public static double LogSpelling(this GrammarData grammar, int word, ReadOnlySpan<char> token, bool isFirst)
    {
        if (grammar.Conventions.Spelling is not { } spelling || word < 0)
            return 0;

        string text = grammar.Words[word];
        return grammar.IsInTokenClass(text, token) ? 0 : spelling.LogProbability(text, token, isFirst);
    }

    /// <summary>Whether a token is read as a class of unknown words, or cannot be read at all.</summary>
    public static bool IsUnknown(this GrammarData grammar, int word, ReadOnlySpan<char> token) =>
        word < 0 || (WordClasses.IsClass(grammar.Words[word]) && !grammar.IsInTokenClass(grammar.Words[word], token));

    private static bool IsInTokenClass(this GrammarData grammar, string word, ReadOnlySpan<char> token)
    {
        foreach (TokenClass tokenClass in grammar.Conventions.TokenClasses)
        {
            if (tokenClass.Name == word && (token.SequenceEqual(word) || tokenClass.IsMatch(token)))
                return true;
        }

        return false;
    }
}
