using MLGrammar.Model;
using static System.FormattableString;

namespace MLGrammar.Formats.Ebnf;

/// <summary>Writes a combined grammar for ANTLR 4, whose lexer takes the longest match just as ours does.</summary>
internal sealed class AntlrWriter(GrammarData grammar) : EbnfWriter(
    grammar, "EOF", "SKIP", "MORE", "HIDDEN", "DEFAULT_MODE", "DEFAULT_TOKEN_CHANNEL", "SKIPPED", "UNEXPECTED")
{
    public override IEnumerable<string> Lines()
    {
        yield return "// ANTLR needs the file to be named as the grammar is: Format.g4.";
        yield return "grammar Format;";
        yield return "";
        yield return $"start: {StartText} EOF;";
        foreach (var (symbol, body) in Rules)
            yield return $"{SymbolName(symbol)}: {BodyText(body, "\n    | ")};";
        yield return "";

        // A literal that no rule uses must still be kept from the classes.
        IEnumerable<int> usedWords = Rules.SelectMany(rule => rule.Body.Items).Where(item => item < 0);
        foreach (string literal in Lexer.Literals.Except(usedWords.Select(item => Data.Words[~item])))
            yield return $"{TokenName(literal)}: {WordText(literal)};";

        var notation = new PatternNotation(text => Quote(text, '\''), WriteSet, hasCounts: false);
        foreach (var (word, pattern) in Classes)
            yield return $"{TokenName(word)}: {notation.Write(pattern)};";
        if (Lexer.Skip is { } skip)
            yield return $"SKIPPED: {notation.Write(skip)} -> skip;";

        // Without this, ANTLR would drop a stray character and parse on.
        yield return "UNEXPECTED: .;";
    }

    /// <summary>The mark keeps a rule's name from being a keyword of ANTLR or of a target language.</summary>
    protected override string SymbolName(int symbol) => base.SymbolName(symbol) + "_";

    protected override string WordText(string word) => IsClass(word) ? TokenName(word) : Quote(word, '\'');

    protected override string EscapeSupplementary(int code) => Invariant($@"\u{{{code:X}}}");

    private string WriteSet(IEnumerable<CharacterRange> ranges, bool isNegated)
    {
        string inside = PatternNotation.WriteRanges(ranges, character => Escape(character, special: @"\]-"));
        return isNegated ? $"~[{inside}]" : $"[{inside}]";
    }
}
