using System.Text;
using MLGrammar.Text;
using MLGrammar.Text.Lexing;

namespace MLGrammar;

/// <summary>
/// Splits the texts of a file format or a programming language into tokens. Immutable and thread-safe.
/// </summary>
/// <remarks>
/// At each place the longest match wins. Of equally long ones a literal wins, then the first class, and last what is
/// skipped. A character that starts no match becomes a token that is no word. Splitting takes linear time.
/// </remarks>
public sealed class Lexer : ITokenizer
{
    /// <summary>A drawn token may be a literal or of an earlier class. Then it is drawn again, so many times.</summary>
    private const int MaxDraws = 100;

    private static readonly string[] Separators = [" ", "\n", "\t", "\r\n"];

    /// <summary>The word of each of the scanner's patterns. The pattern after them is what is skipped.</summary>
    private readonly string[] _words;
    private readonly Scanner _scanner;
    private readonly Dictionary<string, TokenPattern> _classPatterns = [];

    /// <summary>Creates a lexer.</summary>
    /// <param name="literals">Keywords and punctuation. Each is the grammar's word for itself.</param>
    /// <param name="classes">Tokens that vary, with patterns that <see cref="TokenPattern.Parse"/> can read.</param>
    /// <param name="skip">The pattern of what may stand between tokens, such as <c>[ \t\r\n]+</c>; or null.</param>
    /// <exception cref="ArgumentException">
    /// A pattern is unusable, a token could be empty, or two tokens have the same word.
    /// </exception>
    public Lexer(IEnumerable<string> literals, IEnumerable<TokenClass> classes, string? skip = null)
    {
        ArgumentNullException.ThrowIfNull(literals);
        ArgumentNullException.ThrowIfNull(classes);
        Literals = [.. literals.Distinct()];
        Classes = [.. classes];
        Patterns = [.. Classes.Select(tokenClass => TokenPattern.Parse(tokenClass.Pattern))];
        Skip = skip is null ? null : TokenPattern.Parse(skip);

        _words = [.. Literals, .. Classes.Select(tokenClass => tokenClass.Name)];
        if (_words.CountBy(word => word).FirstOrDefault(entry => entry.Value > 1).Key is { } repeated)
            throw new ArgumentException($"The lexer has two kinds of token named '{repeated}'.");
        if (_words.Length == 0)
            throw new ArgumentException("A lexer needs at least one literal or class.");

        foreach (var (tokenClass, pattern) in Classes.Zip(Patterns))
            _classPatterns.Add(tokenClass.Name, pattern);
        TokenPattern[] skipped = Skip is null ? [] : [Skip];
        _scanner = new Scanner([.. Literals.Select(TokenPattern.Literal), .. Patterns, .. skipped]);
        if (WordOf([]) is { } empty)
            throw new ArgumentException($"The token '{empty}' matches the empty text. A token needs a character.");
    }

    /// <summary>Gets the tokens that are always spelled the same.</summary>
    public IReadOnlyList<string> Literals { get; }

    /// <summary>Gets the classes of tokens that vary.</summary>
    public IReadOnlyList<TokenClass> Classes { get; }

    /// <summary>Gets the pattern of each of <see cref="Classes"/>, parsed.</summary>
    public IReadOnlyList<TokenPattern> Patterns { get; }

    /// <summary>Gets what is skipped between tokens; null if every character counts.</summary>
    public TokenPattern? Skip { get; }

    /// <summary>Gets the words before which <see cref="Join"/> puts white space, if that is skipped.</summary>
    public IReadOnlyList<string> SpacedBefore { get; private set; } = [];

    /// <summary>Gets the words after which <see cref="Join"/> puts white space, if that is skipped.</summary>
    public IReadOnlyList<string> SpacedAfter { get; private set; } = [];

    /// <summary>Returns a lexer that splits alike, and writes white space before and after some words.</summary>
    public Lexer WithSpacing(IEnumerable<string> before, IEnumerable<string> after)
    {
        var spaced = (Lexer)MemberwiseClone();
        spaced.SpacedBefore = [.. before];
        spaced.SpacedAfter = [.. after];
        return spaced;
    }

    /// <summary>Splits a text into tokens, leaving out what is skipped.</summary>
    public IReadOnlyList<Token> Tokenize(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return ((ITokenizer)this).Split(text);
    }

    /// <summary>
    /// Returns the grammar's word for a token: the literal, or its class's name. Null if it is neither.
    /// </summary>
    public string? WordOf(ReadOnlySpan<char> token) => _words.ElementAtOrDefault(_scanner.Match(token));

    /// <summary>Draws a token for a word: a text of the class with that name, or else the word itself.</summary>
    public string Spell(string word, Random random)
    {
        ArgumentNullException.ThrowIfNull(random);
        if (!_classPatterns.TryGetValue(word, out TokenPattern? pattern))
            return word;

        string token = PatternSampler.Draw(pattern, random);
        for (int draws = 1; draws < MaxDraws && WordOf(token) != word; draws++)
            token = PatternSampler.Draw(pattern, random);
        return token;
    }

    /// <summary>Writes tokens as a text, with skipped white space between those that would run together.</summary>
    public string Join(IEnumerable<string> tokens)
    {
        ArgumentNullException.ThrowIfNull(tokens);
        string? separator = Array.Find(Separators, candidate => _scanner.Match(candidate) == _words.Length);
        var text = new StringBuilder();
        string previous = "";
        foreach (string token in tokens)
        {
            if (separator is not null && AreSetApart(previous, token))
                text.Append(separator);
            text.Append(token);
            previous = token;
        }

        return text.ToString();
    }

    Token[] ITokenizer.Split(string text) =>
    [
        .. from piece in _scanner.Scan(text)
           where piece.Pattern != _words.Length
           select new Token(text[piece.Start..piece.End], piece.Start),
    ];

    private bool AreSetApart(string left, string right)
    {
        if (left.Length == 0 || right.Length == 0)
            return false;
        if (SpacedAfter.Contains(WordOf(left)) || SpacedBefore.Contains(WordOf(right)))
            return true;

        bool lookLikeOneWord = char.IsLetterOrDigit(left[^1]) && char.IsLetterOrDigit(right[0]);
        return lookLikeOneWord || _scanner.Scan(left + right).First().End != left.Length;
    }
}
