using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Formats.GrammarText;

/// <summary>Turns the names of a written grammar into symbols and words, and builds it.</summary>
internal sealed class GrammarResolver(WrittenGrammar written, LineSource source)
{
    private readonly List<WrittenRule> _rules = written.Rules;
    private readonly HashSet<string> _heads = [.. written.Rules.Select(rule => rule.Head)];

    public GrammarData Build()
    {
        bool hasWeights = _rules.Exists(rule => rule.Weight is not null);
        if (hasWeights && _rules.Find(rule => rule.Weight is null) is { } unweighted)
        {
            string cause = $"a rule of '{unweighted.Head}' has no [weight], though other rules do";
            throw source.Error(unweighted.Line, cause);
        }

        string start = FindStart();
        try
        {
            GrammarData grammar = hasWeights ? Build(start, rule => rule.Weight ?? 0) : BuildUnweighted(start);
            CheckUndefinedSymbols(grammar);
            return WithSpelling(grammar.WithEmptyProbability(grammar.EmptyProbability + written.EmptyProbability));
        }
        catch (ArgumentException error)
        {
            throw source.Error(null, error.Message);
        }
    }

    /// <summary>Each rule weighs one, so that parses are counted, unless some sentence has endlessly many.</summary>
    private GrammarData BuildUnweighted(string start)
    {
        try
        {
            return Build(start, _ => 1);
        }
        catch (ArgumentException)
        {
            Dictionary<string, int> ruleCounts = _rules.CountBy(rule => rule.Head).ToDictionary();
            GrammarData uniform = Build(start, rule => 1.0 / ruleCounts[rule.Head]);
            source.Warn(
                null,
                "a symbol can rewrite to itself, so parses are not counted; each of a symbol's rules is as likely");
            return uniform;
        }
    }

    private GrammarData Build(string start, Func<WrittenRule, double> weightOf)
    {
        var builder = new GrammarDataBuilder { AllowsSymbolsWithoutRules = true };
        Dictionary<string, Symbol> symbols = [];
        foreach (string name in _rules.Select(rule => rule.Head).Union(UndefinedSymbols().Select(use => use.Name)))
            symbols[name] = builder.AddSymbol(name, labels: written.Labels.GetValueOrDefault(name));

        foreach (WrittenRule rule in _rules)
        {
            // NLTK's own parsers never match the word '', and people write it for the empty string.
            RuleItem[] body = [.. rule.Body.Where(item => item.Text.Length > 0).Select(Resolve)];
            builder.AddRule(symbols[rule.Head], body, weightOf(rule));
        }

        return builder.Build(symbols[start]);

        RuleItem Resolve(WrittenItem item) =>
            item.Kind != ItemKind.Word && symbols.TryGetValue(item.Text, out Symbol? symbol) ? symbol : item.Text;
    }

    private GrammarData WithSpelling(GrammarData grammar)
    {
        if (written.SpellingShares is not [var firstVariantShare, var variantShare, var nameShare])
            return grammar;

        var spelling = SpellingModel.Of(grammar.Words, firstVariantShare, variantShare, nameShare);
        return grammar.WithConventions(grammar.Conventions with { Spelling = spelling });
    }

    private IEnumerable<(string Name, int Line)> UndefinedSymbols() =>
        from rule in _rules
        from item in rule.Body
        where item.Kind == ItemKind.Symbol && !_heads.Contains(item.Text)
        select (item.Text, rule.Line);

    /// <summary>NLTK allows a symbol without rules. Where that leaves no sentence, the quotes were forgotten.</summary>
    private void CheckUndefinedSymbols(GrammarData grammar)
    {
        if (UndefinedSymbols().DistinctBy(use => use.Name).ToArray() is not [var first, .. var others])
            return;

        string name = InputFormatException.Excerpt(first.Name);
        string verb = others.Length == 0 ? "has" : $"and {others.Length} more have";
        string cause = $"the symbol {name} {verb} no rules; if it is a word, put it in quotes";
        if (!grammar.UsefulRules().Any(rule => grammar.Table.Head(rule) == grammar.Start))
            throw source.Error(first.Line, cause);

        source.Warn(first.Line, cause);
    }

    /// <summary>
    /// The declared symbol; or else, in the weight-first form, the only one on no right side; or else the first.
    /// </summary>
    private string FindStart()
    {
        if (written.DeclaredStart is var (declared, line))
        {
            if (!_heads.Contains(declared))
                throw source.Error(line, $"the start symbol '{declared}' has no rules");

            return declared;
        }

        if (!written.IsWeightFirst)
            return _rules[0].Head;

        IEnumerable<string> used = _rules.SelectMany(rule => rule.Body).Select(item => item.Text);
        string[] unused = [.. _heads.Except(used)];
        return unused.Length == 1 ? unused[0] : _rules[0].Head;
    }
}
