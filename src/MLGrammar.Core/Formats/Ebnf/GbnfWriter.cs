using MLGrammar.Model;
using static System.FormattableString;

namespace MLGrammar.Formats.Ebnf;

/// <summary>Writes GBNF, with which llama.cpp constrains a language model's output.</summary>
/// <remarks>
/// GBNF has no lexer. White space may follow each token, and must stand between neighbours that always run together.
/// It has no lookahead either, so it allows a little more than we do, such as a keyword in the place of a name.
/// </remarks>
internal sealed class GbnfWriter(GrammarData grammar) : EbnfWriter(grammar, "root", "ws", "gap")
{
    /// <summary>Two words always run together if so many spellings of them do.</summary>
    private const int Spellings = 20;

    private readonly Dictionary<(int Left, int Right), bool> _runTogether = [];

    protected override char Joiner => '-';

    private string Space => Lexer.Skip is null ? "" : " ws";

    public override IEnumerable<string> Lines()
    {
        yield return $"root ::={Space} {StartText}";
        foreach (var (symbol, body) in Rules)
            yield return $"{SymbolName(symbol)} ::= {BodyText(body, " |\n    ")}";
        yield return "";

        var notation = new PatternNotation(text => Quote(text, '"'), WriteSet, hasCounts: true);
        foreach (var (word, pattern) in Classes)
            yield return $"{TokenName(word)} ::= {notation.Write(pattern)}{Space}";
        if (Lexer.Skip is not { } skip)
            yield break;

        // What is skipped may come several times, but a repetition of a repetition would be ambiguous.
        TokenPattern piece = skip is { Kind: TokenPatternKind.Repetition, Min: <= 1 } ? skip.Parts[0] : skip;
        yield return $"ws ::= {notation.Write(piece.Repeat(0, null))}";
        yield return $"gap ::= {notation.Write(piece)}";
    }

    protected override string TokenName(string word) => base.TokenName(word).ToLowerInvariant();

    protected override string WordText(string word) => IsClass(word) ? TokenName(word) : Quote(word, '"') + Space;

    protected override string Between(Expression left, Expression right)
    {
        if (Lexer.Skip is null || left.IsNullable || right.IsNullable)
            return " ";

        HashSet<int> firstWords = EdgeWords(right, fromEnd: false);
        bool needsGap = EdgeWords(left, fromEnd: true).All(last => firstWords.All(first => RunTogether(last, first)));
        return needsGap ? " gap " : " ";
    }

    /// <summary>The words that can start an expression, or end it.</summary>
    private HashSet<int> EdgeWords(Expression expression, bool fromEnd)
    {
        HashSet<int> items = [];
        Visit(expression);
        return [.. items.Where(item => item < 0).Select(item => ~item)];

        void Visit(Expression part)
        {
            if (part.Kind == ExpressionKind.Item)
            {
                bool isNew = items.Add(part.Item);
                if (isNew && part.Item >= 0)
                    Visit(Rules.Find(rule => rule.Symbol == part.Item).Body);
                return;
            }

            foreach (Expression inner in fromEnd ? Enumerable.Reverse(part.Parts) : part.Parts)
            {
                Visit(inner);
                if (part.Kind == ExpressionKind.Sequence && !inner.IsNullable)
                    break;
            }
        }
    }

    private bool RunTogether(int left, int right)
    {
        if (!_runTogether.TryGetValue((left, right), out bool result))
        {
            var random = new Random(0);
            result = Enumerable.Range(0, Spellings).All(_ => Merge(Spell(left, random), Spell(right, random)));
            _runTogether[(left, right)] = result;
        }

        return result;

        bool Merge(string first, string second) =>
            Lexer.Tokenize(first + second) is not [var token, ..] || token.Text != first;
    }

    private string Spell(int word, Random random) => Lexer.Spell(Data.Words[word], random);

    private string WriteSet(IEnumerable<CharacterRange> ranges, bool isNegated) =>
        $"[{(isNegated ? "^" : "")}{PatternNotation.WriteRanges(ranges, EscapeInSet)}]";

    private string EscapeInSet(char character) => character is '\\' or '[' or ']' or '^' or '-'
        ? Invariant($@"\x{(int)character:X2}")
        : Escape(character, special: "");
}
