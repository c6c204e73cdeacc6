using System.Text.RegularExpressions;
using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Formats.GrammarText;

/// <summary>Reads grammar text in any <see cref="IRuleSyntax"/>, with its comments and directives.</summary>
/// <remarks>All lines are gathered before any rule is read, because the syntax is decided for the whole file.</remarks>
internal sealed partial class GrammarReader(LineSource source)
{
    private readonly WrittenGrammar _grammar = new();
    private bool _isPrinted;

    /// <summary>NLTK's own directive, or the comment that other readers skip.</summary>
    [GeneratedRegex(@"^(?<ours>#)?%\s*start\s+(?<start>\S+)(\s+#.*)?$")]
    private static partial Regex StartDirective { get; }

    public static GrammarData Read(LineSource source)
    {
        // A comment may be in any encoding, as it is in the grammars that NLTK ships.
        using var opened = new OpenedSource(source with { KeepsUndecodable = true });
        string? first = opened.PeekLines().Select(line => line.Trim()).FirstOrDefault(line => line is [not '#', ..]);
        if (first is not null && PAutomaCMachine.FirstLine.IsMatch(first))
            return PAutomaCMachine.Read(opened.Source);

        return new GrammarReader(opened.Source).Read();
    }

    /// <summary>Trims lines, and joins each continued one to the next, under the number of the first.</summary>
    private static IEnumerable<(string Text, int Line)> JoinContinuedLines(IEnumerable<string> lines)
    {
        var pieces = new List<string>();
        int firstLine = 1;

        // The extra blank line ends a last line that is continued.
        foreach (string line in lines.Append(""))
        {
            string text = line.Trim();
            if (IsContinued(text))
            {
                pieces.Add(text[..^1]);
                continue;
            }

            pieces.Add(text);
            yield return (string.Join(' ', pieces).Trim(), firstLine);
            firstLine += pieces.Count;
            pieces.Clear();
        }
    }

    /// <summary>A final backslash continues a line, but not a comment, and after a weight it is a word.</summary>
    private static bool IsContinued(string text) =>
        text.EndsWith('\\') && text[0] != '#' && !SyntaxChoice.StartsWithWeight(Tokenizers.SplitAtWhiteSpace(text));

    private GrammarData Read()
    {
        List<(string Text, int Line)> ruleLines = [];
        foreach (var (text, line) in JoinContinuedLines(source.ReadLines()))
        {
            bool isDirective = AtLine(line, () => TryReadDirective(text, line));
            if (!isDirective && !IsBlankOrComment(text))
                ruleLines.Add((text, line));
            if (ruleLines.Count > Limits.Weights)
                throw source.Error(line, $"the grammar has more than {Limits.Weights} rules, which is the limit");
        }

        if (ruleLines.Count == 0)
            throw source.Error(null, "there are no rules");

        IRuleSyntax syntax = SyntaxChoice.For(ruleLines, source, _isPrinted);
        _grammar.IsWeightFirst = syntax is WeightFirstSyntax;
        foreach (var (text, line) in ruleLines)
            _grammar.Rules.AddRange(AtLine(line, () => syntax.Read(text, line)).Select(RequireDecoded));

        if (_grammar.IsWeightFirst && !_grammar.IsExported)
            BareWords.Settle(_grammar.Rules, source);
        return new GrammarResolver(_grammar, source).Build();
    }

    /// <summary>In a printed grammar, # can be a symbol.</summary>
    private bool IsBlankOrComment(string text) =>
        text.Length == 0 || (text[0] == '#' && !(_isPrinted && text.StartsWith("# -> ", StringComparison.Ordinal)));

    private bool TryReadDirective(string text, int line)
    {
        // The G is that of NLTK's header, "Grammar with 12 productions".
        if (text is not ['#' or '%' or 'G', ..])
            return false;

        Match header = PrintedSyntax.Header.Match(text);
        Match start = header.Success ? header : StartDirective.Match(text);
        if (start.Success)
        {
            _isPrinted |= header.Success;
            _grammar.IsExported |= start.Groups["ours"].Success;
            _grammar.DeclaredStart = (start.Groups["start"].Value, line);
            return true;
        }

        switch (Tokenizers.SplitAtWhiteSpace(text))
        {
            case [GrammarDirectives.Label, var symbol, .. var labels]:
                _grammar.Labels[symbol] = Array.ConvertAll(labels, GrammarDirectives.UnescapeLabel);
                return true;

            case [GrammarDirectives.Empty, var weight]:
                _grammar.EmptyProbability = Weights.Parse(weight);
                if (_grammar.EmptyProbability < 0)
                    throw new FormatException("the weight of the empty string must not be negative");
                return true;

            case [GrammarDirectives.Spelling, .. var shares]:
                _grammar.SpellingShares = Array.ConvertAll(shares, share => Weights.Parse(share));
                if (shares.Length != 3 || !_grammar.SpellingShares.All(SpellingModel.IsShare))
                    throw new FormatException($"{GrammarDirectives.Spelling} needs three numbers between 0 and 1");
                return true;

            default:
                return false;
        }
    }

    private WrittenRule RequireDecoded(WrittenRule rule)
    {
        source.RequireDecoded(rule.Head, rule.Line, source.Encoding);
        foreach (WrittenItem item in rule.Body)
            source.RequireDecoded(item.Text, rule.Line, source.Encoding);
        return rule;
    }

    /// <summary>Gives a fault in some reading its line.</summary>
    private T AtLine<T>(int line, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (FormatException error)
        {
            throw source.Error(line, error.Message);
        }
    }
}
