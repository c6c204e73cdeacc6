using MLGrammar.Model;

namespace MLGrammar.Formats.Ebnf;

/// <summary>Writes a grammar for Lark's default parser.</summary>
/// <remarks>
/// That parser tries every token that fits, and not just the longest. So lookaheads keep a literal from matching the
/// start of a longer token, and a class from matching a literal.
/// </remarks>
internal sealed class LarkWriter(GrammarData grammar) : EbnfWriter(grammar, "start")
{
    private readonly Dictionary<string, string?> _guards = [];

    public override IEnumerable<string> Lines()
    {
        yield return $"start: {StartText}";
        foreach (var (symbol, body) in Rules)
            yield return $"{SymbolName(symbol)}: {BodyText(body, "\n    | ")}";
        yield return "";

        foreach (string literal in Lexer.Literals.Where(literal => Guard(literal) is not null))
            yield return $"{TokenName(literal)}: {Delimit(GuardedLiteral(literal))}";
        foreach (var (tokenClass, pattern) in Lexer.Classes.Zip(Lexer.Patterns))
            yield return $"{TokenName(tokenClass.Name)}: {Delimit(GuardedClass(tokenClass, pattern))}";
        if (Lexer.Skip is { } skip)
            yield return $"%ignore {Delimit(skip.ToString())}";
    }

    protected override string WordText(string word) =>
        IsClass(word) || Guard(word) is not null ? TokenName(word) : Quote(word, '"');

    private static string Delimit(string regex) => $"/{regex.Replace("/", @"\/", StringComparison.Ordinal)}/";

    private string GuardedLiteral(string literal) => TokenPattern.Literal(literal) + Guard(literal);

    private string GuardedClass(TokenClass tokenClass, TokenPattern pattern)
    {
        string[] rivals = [.. Lexer.Literals.Where(MatchesStartOf).Select(GuardedLiteral)];
        return rivals.Length == 0 ? pattern.ToString() : $"(?!{string.Join('|', rivals)})(?:{pattern})";

        bool MatchesStartOf(string literal) =>
            Enumerable.Range(1, literal.Length).Any(length => tokenClass.IsMatch(literal.AsSpan(0, length)));
    }

    /// <summary>
    /// A lookahead against whatever would make a literal the start of a longer token; null if nothing does.
    /// </summary>
    private string? Guard(string literal)
    {
        if (_guards.TryGetValue(literal, out string? guard))
            return guard;

        CharacterRange[] extending = [.. CharactersAfter(literal)];
        List<TokenPattern> rests = extending.Length == 0 ? [] : [TokenPattern.AnyOf(extending)];
        rests.AddRange(
            from longer in Lexer.Literals
            where longer.Length > literal.Length + 1 && longer.StartsWith(literal, StringComparison.Ordinal)
            select TokenPattern.Literal(longer[literal.Length..]));

        guard = rests.Count == 0 ? null : $"(?!{TokenPattern.Choice(rests)})";
        _guards[literal] = guard;
        return guard;
    }

    /// <summary>The characters with which a literal makes another whole token.</summary>
    private IEnumerable<CharacterRange> CharactersAfter(string literal)
    {
        char[] token = [.. literal, '\0'];
        for (int code = 0; code <= char.MaxValue; code++)
        {
            token[^1] = (char)code;
            if (Lexer.WordOf(token) is not null)
                yield return new CharacterRange((char)code, (char)code);
        }
    }
}
