namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>A lexer, with its words numbered for the search.</summary>
internal sealed class Lexicon
{
    private readonly Dictionary<string, int> _items;

    /// <param name="lexer">The lexer.</param>
    /// <param name="earlier">A lexicon whose words keep their numbers.</param>
    public Lexicon(Lexer lexer, Lexicon? earlier = null)
    {
        Lexer = lexer;
        Words = [.. (earlier?.Words ?? []).Union(lexer.Literals).Union(lexer.Classes.Select(one => one.Name))];
        _items = Words.Index().ToDictionary(word => word.Item, word => ~word.Index);
    }

    public Lexer Lexer { get; }

    public IReadOnlyList<string> Words { get; }

    public int ItemOf(string word) => _items[word];

    public string WordOf(int item) => Words[~item];

    /// <summary>The tokens of a text that are no word.</summary>
    public IEnumerable<Token> UnknownTokens(string text) =>
        Lexer.Tokenize(text).Where(token => Lexer.WordOf(token.Text) is null);

    /// <summary>Null if a token is no word.</summary>
    public LexedText? Read(string text)
    {
        IReadOnlyList<Token> tokens = Lexer.Tokenize(text);
        int[] words = new int[tokens.Count];
        string[] gaps = new string[tokens.Count + 1];
        int end = 0;
        foreach (var (index, token) in tokens.Index())
        {
            if (Lexer.WordOf(token.Text) is not { } word)
                return null;

            words[index] = _items[word];
            gaps[index] = text[end..token.Start];
            end = token.End;
        }

        gaps[^1] = text[end..];
        return new LexedText(words, [.. tokens.Select(token => token.Text)], gaps);
    }
}
