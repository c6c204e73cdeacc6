using System.Globalization;
using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Reads grammar text in either <see cref="GrammarFormat"/>. The first rule decides which.</summary>
/// <remarks>
/// All the rules are gathered as written before any is resolved, because in the weight-first form a name is a symbol
/// exactly if some rule, perhaps a later one, rewrites it.
/// </remarks>
internal sealed class GrammarReader
{
    private readonly LineSource _source;
    private readonly List<WrittenRule> _rules = [];
    private readonly Dictionary<string, string[]> _labels = new(StringComparer.Ordinal);
    private readonly Vocabulary _names = new();
    private (string Name, int Line)? _declaredStart;
    private GrammarFormat? _format;
    private double _emptyProbability;
    private double[]? _spellingShares;

    private GrammarReader(LineSource source) => _source = source;

    public static GrammarData Read(LineSource source)
    {
        using var opened = new OpenedSource(source);
        string? first = opened.PeekLines().Select(line => line.Trim()).FirstOrDefault(line => line is [not '#', ..]);
        source = opened.Source;
        if (first is not null && PAutomaCMachine.FirstLine.IsMatch(first))
            return PAutomaCMachine.Read(source);

        var reader = new GrammarReader(source);
        foreach (var (text, line) in JoinContinuedLines(source.ReadLines()))
        {
            try
            {
                reader.ReadLine(text, line);
            }
            catch (FormatException error)
            {
                throw source.Error(line, error.Message);
            }
        }

        return reader.Build();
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
        text.EndsWith('\\') && text[0] != '#' && !StartsWithWeight(Tokenizers.SplitAtWhiteSpace(text));

    private static bool StartsWithWeight(string[] fields)
    {
        // A number before an arrow is a symbol's name.
        if (fields.Length < 2 || IsArrow(fields[1]))
            return false;

        // A decimal comma counts here, so that it is later refused as a bad weight.
        return double.TryParse(fields[0].Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out _);
    }

    private static bool IsArrow(string field) => field is "->" or "-->";

    private static bool IsBlankOrComment(string[] fields) => fields.Length == 0 || fields[0].StartsWith('#');

    private void ReadLine(string text, int line)
    {
        string[] fields = Tokenizers.SplitAtWhiteSpace(text);
        if (TryReadDirective(fields, line) || IsBlankOrComment(fields))
            return;

        _format ??= StartsWithWeight(fields) ? GrammarFormat.WeightFirst : GrammarFormat.Nltk;
        if (_format == GrammarFormat.Nltk)
            _rules.AddRange(NltkSyntax.ReadLine(text, _rules.LastOrDefault()?.Head, line));
        else
            _rules.Add(ReadWeightFirstRule(text, fields, line));

        if (_rules.Count > Limits.Weights)
            throw new FormatException($"the grammar has more than {Limits.Weights} rules, which is the limit");
    }

    private bool TryReadDirective(string[] fields, int line)
    {
        switch (fields)
        {
            case [GrammarDirectives.Start or GrammarDirectives.NltkStart, var start, .. var rest]
                when IsBlankOrComment(rest):
                _declaredStart = (start, line);
                return true;

            case [GrammarDirectives.Label, var symbol, .. var labels]:
                _labels[symbol] = Array.ConvertAll(labels, GrammarDirectives.UnescapeLabel);
                return true;

            case [GrammarDirectives.Spelling, .. var shares]:
                _spellingShares = Array.ConvertAll(shares, share => NltkSyntax.ParseWeight(share));
                if (shares.Length != 3 || !_spellingShares.All(SpellingModel.IsShare))
                    throw new FormatException($"{GrammarDirectives.Spelling} needs three numbers between 0 and 1");
                return true;

            case [GrammarDirectives.Empty, var weight]:
                _emptyProbability = NltkSyntax.ParseWeight(weight);
                if (_emptyProbability < 0)
                    throw new FormatException("the weight of the empty string must not be negative");
                return true;

            default:
                return false;
        }
    }

    private GrammarData WithSpelling(GrammarData grammar)
    {
        if (_spellingShares is not [var firstVariantShare, var variantShare, var nameShare])
            return grammar;

        var spelling = SpellingModel.Of(grammar.Words, firstVariantShare, variantShare, nameShare);
        return grammar.WithConventions(grammar.Conventions with { Spelling = spelling });
    }

    private WrittenRule ReadWeightFirstRule(string text, string[] fields, int line)
    {
        if (fields is not [var weight, var head, var arrow, .. var items] || !IsArrow(arrow))
        {
            string found = InputFormatException.Excerpt(text);
            throw new FormatException($"expected a rule such as 0.5 S -> A b, like the ones before, but found {found}");
        }

        WrittenItem[] body = Array.ConvertAll(items, item => new WrittenItem(Intern(item), ItemKind.Unknown));
        return new WrittenRule(Intern(head), body, NltkSyntax.ParseWeight(weight), line);
    }

    /// <summary>Keeps one copy of each name, since a large grammar repeats a few names very often.</summary>
    private string Intern(string name) => _names[_names.Intern(name)];

    private GrammarData Build()
    {
        if (_rules.Count == 0)
            throw _source.Error(null, "there are no rules");
        RequireAllOrNoWeights();

        try
        {
            var builder = new GrammarDataBuilder();
            Dictionary<string, Symbol> symbols = AddSymbols(builder);
            foreach (WrittenRule rule in _rules)
                AddRule(builder, rule, symbols);

            return WithSpelling(builder.Build(FindStart(symbols)).WithEmptyProbability(_emptyProbability));
        }
        catch (ArgumentException error)
        {
            throw _source.Error(null, error.Message);
        }
    }

    private void RequireAllOrNoWeights()
    {
        // An empty right side is a fault of its own, which the builder names.
        WrittenRule? unweighted = _rules.Find(rule => rule.Weight is null && rule.Body.Length > 0);
        if (unweighted is not null && _rules.Exists(rule => rule.Weight is not null))
        {
            throw _source.Error(
                unweighted.Line,
                $"a rule of '{unweighted.Head}' has no [weight], though other rules do");
        }
    }

    private Dictionary<string, Symbol> AddSymbols(GrammarDataBuilder builder)
    {
        var symbols = new Dictionary<string, Symbol>();
        foreach (string name in _rules.Select(rule => rule.Head).Distinct())
            symbols[name] = builder.AddSymbol(name, labels: _labels.GetValueOrDefault(name));

        return symbols;
    }

    private void AddRule(GrammarDataBuilder builder, WrittenRule rule, Dictionary<string, Symbol> symbols)
    {
        try
        {
            RuleItem[] body = Array.ConvertAll(rule.Body, item => Resolve(item, symbols, rule.Line));
            builder.AddRule(symbols[rule.Head], body, rule.Weight ?? 1);
        }
        catch (ArgumentException error)
        {
            throw _source.Error(rule.Line, error.Message);
        }
    }

    private RuleItem Resolve(WrittenItem item, Dictionary<string, Symbol> symbols, int line)
    {
        if (item.Kind != ItemKind.Word && symbols.TryGetValue(item.Text, out Symbol? symbol))
            return new RuleItem(symbol);
        if (item.Kind != ItemKind.Symbol)
            return new RuleItem(item.Text);

        string name = InputFormatException.Excerpt(item.Text);
        throw _source.Error(line, $"the symbol {name} has no rules; if it is a word, put it in quotes");
    }

    /// <summary>
    /// The declared symbol; or else, in the weight-first form, the only one on no right side; or else the first.
    /// </summary>
    private Symbol FindStart(Dictionary<string, Symbol> symbols)
    {
        if (_declaredStart is { } declared)
        {
            if (!symbols.TryGetValue(declared.Name, out Symbol? start))
                throw _source.Error(declared.Line, $"the start symbol '{declared.Name}' has no rules");

            return start;
        }

        if (_format == GrammarFormat.WeightFirst)
        {
            IEnumerable<string> used = _rules.SelectMany(rule => rule.Body).Select(item => item.Text);
            string[] unused = [.. symbols.Keys.Except(used)];
            if (unused.Length == 1)
                return symbols[unused[0]];
        }

        return symbols[_rules[0].Head];
    }
}
