using System.Text;
using System.Text.RegularExpressions;
using MLGrammar.Model;
using static System.FormattableString;

namespace MLGrammar.Formats.Ebnf;

/// <summary>What the notations of parser generators share: names, operators and the escapes of literals.</summary>
internal abstract partial class EbnfWriter
{
    /// <summary>A longer rule has each alternative on a line of its own.</summary>
    private const int MaxLineLength = 100;

    private readonly Dictionary<object, string> _names = [];
    private readonly HashSet<string> _taken = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="grammar">A plain grammar with a lexer.</param>
    /// <param name="reserved">Names that the notation, or its writer, uses for itself.</param>
    /// <exception cref="NotSupportedException">The grammar is of another kind.</exception>
    protected EbnfWriter(GrammarData grammar, params IEnumerable<string> reserved)
    {
        if (grammar.IsLatent || grammar.Conventions.Lexer is not { } lexer)
        {
            throw new NotSupportedException(
                "Lark, ANTLR and GBNF need a plain grammar with a lexer, such as the format trainer learns.");
        }

        Data = grammar;
        Lexer = lexer;
        Rules = EbnfRules.Of(grammar);
        _taken.UnionWith(reserved);
    }

    protected GrammarData Data { get; }

    protected Lexer Lexer { get; }

    protected List<(int Symbol, Expression Body)> Rules { get; }

    /// <summary>The start symbol, as an option if the text may be empty.</summary>
    protected string StartText => SymbolName(Data.Start.Index) + (Data.EmptyProbability > 0 ? "?" : "");

    protected IEnumerable<(string Word, TokenPattern Pattern)> Classes =>
        Lexer.Classes.Zip(Lexer.Patterns, (tokenClass, pattern) => (tokenClass.Name, pattern));

    /// <summary>What joins the parts of a name.</summary>
    protected virtual char Joiner => '_';

    [GeneratedRegex("[A-Za-z0-9]+")]
    private static partial Regex NameParts { get; }

    /// <summary>The lines of the file.</summary>
    public abstract IEnumerable<string> Lines();

    /// <summary>A text between quotes, in printable ASCII.</summary>
    protected string Quote(string text, char quote)
    {
        var quoted = new StringBuilder().Append(quote);
        foreach (Rune rune in text.EnumerateRunes())
            quoted.Append(Escape(rune.Value, special: $"\\{quote}"));
        return quoted.Append(quote).ToString();
    }

    protected string Escape(int code, string special) => code switch
    {
        '\n' => @"\n",
        '\r' => @"\r",
        '\t' => @"\t",
        > char.MaxValue => EscapeSupplementary(code),
        < ' ' or > '~' => Invariant($@"\u{code:X4}"),
        _ when special.Contains((char)code, StringComparison.Ordinal) => $@"\{(char)code}",
        _ => $"{(char)code}",
    };

    protected virtual string EscapeSupplementary(int code) => Invariant($@"\U{code:X8}");

    protected virtual string SymbolName(int symbol) =>
        Name(symbol, Data.Symbols[symbol].Name, fallback: "rule").ToLowerInvariant();

    protected virtual string TokenName(string word) => Name(word, word, fallback: "token").ToUpperInvariant();

    /// <summary>How a rule refers to a word.</summary>
    protected abstract string WordText(string word);

    protected bool IsClass(string word) => Lexer.Classes.Any(tokenClass => tokenClass.Name == word);

    /// <summary>A rule's alternatives, joined on one line if they fit, and otherwise by a line break.</summary>
    protected string BodyText(Expression body, string lineBreak)
    {
        string[] alternatives = Array.ConvertAll(body.Alternatives, Text);
        string oneLine = string.Join(" | ", alternatives);
        return oneLine.Length <= MaxLineLength ? oneLine : string.Join(lineBreak, alternatives);
    }

    /// <summary>What stands between two neighbours in a sequence.</summary>
    protected virtual string Between(Expression left, Expression right) => " ";

    private string Text(Expression expression) => expression.Kind switch
    {
        ExpressionKind.Item when expression.Item >= 0 => SymbolName(expression.Item),
        ExpressionKind.Item => WordText(Data.Words[~expression.Item]),
        ExpressionKind.Choice => $"({string.Join(" | ", expression.Parts.Select(Text))})",
        ExpressionKind.Sequence => SequenceText(expression.Parts),
        ExpressionKind.Optional => Operand(expression.Parts[0]) + "?",
        ExpressionKind.ZeroOrMore => Operand(expression.Parts[0]) + "*",
        _ => Operand(expression.Parts[0]) + "+",
    };

    private string SequenceText(Expression[] parts)
    {
        var text = new StringBuilder();
        for (int index = 0; index < parts.Length; index++)
        {
            if (index > 0)
                text.Append(Between(parts[index - 1], parts[index]));
            text.Append(Text(parts[index]));
        }

        return text.ToString();
    }

    private string Operand(Expression expression)
    {
        string text = Text(expression);
        bool isOneName = expression.Kind == ExpressionKind.Item && !text.Contains(' ', StringComparison.Ordinal);
        return isOneName || expression.Kind == ExpressionKind.Choice ? text : $"({text})";
    }

    /// <summary>A name of ASCII letters and digits that nothing else has, in any case.</summary>
    private string Name(object owner, string wanted, string fallback)
    {
        if (_names.TryGetValue(owner, out string? name))
            return name;

        List<string> parts = [.. NameParts.Matches(wanted).Select(part => part.Value)];
        if (parts.Count == 0 || char.IsAsciiDigit(parts[0][0]))
            parts.Insert(0, fallback);

        string stem = string.Join(Joiner, parts);
        name = stem;
        for (int copy = 2; !_taken.Add(name); copy++)
            name = Invariant($"{stem}{Joiner}{copy}");

        _names[owner] = name;
        return name;
    }
}
