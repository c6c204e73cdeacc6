using System.Globalization;
using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Reads grammar text in either form. The first rule decides which.</summary>
internal sealed class GrammarReader
{
    public const string StartDirective = "#%start", LabelDirective = "#%label", EmptyDirective = "#%empty", EmptyLabel = "()";

    private readonly LineSource _input;
    private readonly List<WrittenRule> _rules = [];
    private readonly Dictionary<string, string[]> _labels = new(StringComparer.Ordinal);
    private readonly Vocabulary _names = new();
    private (string Name, int Line)? _start;
    private GrammarFormat? _format;
    private double _empty;

    private GrammarReader(LineSource input) => _input = input;

    public static GrammarData Read(LineSource input)
    {
        var reader = new GrammarReader(input);
        foreach (var (text, line) in JoinContinued(input.ReadLines()))
        {
            if (reader._format is null && PAutomaCFormat.MachineStart.IsMatch(text))
                return PAutomaCFormat.ReadMachine(input);
            try
            {
                reader.ReadLine(text, line);
            }
            catch (FormatException error)
            {
                throw input.Error(line, error.Message);
            }
        }

        return reader.Build();
    }

    /// <summary>Trims lines, and joins one that ends in a backslash to the next, unless it starts with a weight: there a backslash is a word.</summary>
    private static IEnumerable<(string Text, int Line)> JoinContinued(IEnumerable<string> lines)
    {
        var pending = new List<string>();
        int number = 0;
        foreach (string text in lines.Append("").Select(text => text.Trim()))
        {
            number++;
            bool continues = text.EndsWith('\\') && text[0] != '#' && !StartsWithWeight(Tokenizers.SplitAtWhiteSpace(text));
            pending.Add(continues ? text[..^1] : text);
            if (continues)
                continue;
            yield return (string.Join(' ', pending).Trim(), number - pending.Count + 1);
            pending.Clear();
        }
    }

    private static bool StartsWithWeight(string[] fields) =>
        fields is [var first, not ("->" or "-->"), ..] && double.TryParse(first.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out _);

    private void ReadLine(string text, int line)
    {
        string[] fields = Tokenizers.SplitAtWhiteSpace(text);
        if (fields is [StartDirective or "%start", var start, .. [] or [['#', ..], ..]])
            _start = (start, line);
        else if (fields is [LabelDirective, var symbol, .. var labels])
            _labels[symbol] = Array.ConvertAll(labels, label => label == EmptyLabel ? "" : Uri.UnescapeDataString(label));
        else if (fields is [EmptyDirective, var empty])
            _empty = NltkSyntax.Weight(empty) is >= 0 and var value ? value : throw new FormatException("the weight of the empty string must not be negative");
        else if (fields is [] or [['#', ..], ..])
            return;
        else if ((_format ??= StartsWithWeight(fields) ? GrammarFormat.WeightFirst : GrammarFormat.Nltk) == GrammarFormat.Nltk)
            _rules.AddRange(NltkSyntax.ReadLine(text, _rules.LastOrDefault()?.Head, line));
        else if (fields is [var weight, var head, "->" or "-->", .. var body])
            _rules.Add(new(Shared(head), Array.ConvertAll(body, item => new WrittenItem(Shared(item), null)), NltkSyntax.Weight(weight), line));
        else
            throw new FormatException($"expected a rule such as 0.5 S -> A b, like the ones before, but found {InputFormatException.Excerpt(text)}");
        if (_rules.Count > Limits.Weights)
            throw new FormatException($"the grammar has more than {Limits.Weights} rules, which is the limit");
    }

    private string Shared(string name) => _names[_names.Intern(name)];

    private GrammarData Build()
    {
        if (_rules.Count == 0)
            throw _input.Error(null, "there are no rules");
        if (_rules.Exists(rule => rule.Weight is not null) && _rules.Find(rule => rule.Weight is null && rule.Body.Length > 0) is { } unweighted)
            throw _input.Error(unweighted.Line, $"a rule of '{unweighted.Head}' has no [weight], though other rules do");

        var builder = new GrammarDataBuilder();
        int? line = null;
        try
        {
            Dictionary<string, Symbol> symbols = _rules.Select(rule => rule.Head).Distinct()
                .ToDictionary(name => name, name => builder.AddSymbol(name, labels: _labels.GetValueOrDefault(name)));
            foreach (WrittenRule rule in _rules)
            {
                line = rule.Line;
                builder.AddRule(symbols[rule.Head], Array.ConvertAll(rule.Body, item => Resolve(item, symbols, rule.Line)), rule.Weight ?? 1);
            }

            line = null;
            return builder.Build(FindStart(symbols)).WithEmptyProbability(_empty);
        }
        catch (ArgumentException error)
        {
            throw _input.Error(line, error.Message);
        }
    }

    private RuleItem Resolve(WrittenItem item, Dictionary<string, Symbol> symbols, int line)
    {
        if (item.IsWord != true && symbols.TryGetValue(item.Text, out Symbol? symbol))
            return symbol;
        return item.IsWord != false ? item.Text : throw _input.Error(line, $"the symbol {InputFormatException.Excerpt(item.Text)} has no rules; if it is a word, put it in quotes");
    }

    private Symbol FindStart(Dictionary<string, Symbol> symbols)
    {
        if (_start is var (name, line))
            return symbols.GetValueOrDefault(name) ?? throw _input.Error(line, $"the start symbol '{name}' has no rules");
        bool inferred = _format == GrammarFormat.WeightFirst;
        return inferred && symbols.Keys.Except(_rules.SelectMany(rule => rule.Body, (_, item) => item.Text)).ToArray() is [var unused]
            ? symbols[unused]
            : symbols[_rules[0].Head];
    }
}
