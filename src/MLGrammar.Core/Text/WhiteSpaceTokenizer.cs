namespace MLGrammar.Text;

/// <summary>Splits at white space, for a grammar that has learned no other way.</summary>
internal sealed class WhiteSpaceTokenizer : ITokenizer
{
    public static WhiteSpaceTokenizer Instance { get; } = new();

    public Token[] Split(string text)
    {
        List<Token> tokens = [];
        int start = 0;
        for (int end = 0; end <= text.Length; end++)
        {
            if (end < text.Length && !char.IsWhiteSpace(text[end]))
                continue;

            if (end > start)
                tokens.Add(new Token(text[start..end], start));
            start = end + 1;
        }

        return [.. tokens];
    }
}
