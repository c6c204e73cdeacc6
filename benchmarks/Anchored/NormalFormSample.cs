using System.Runtime.InteropServices;

namespace MLGrammar.Benchmarks;

/// <summary>
/// Strings from a tight PCFG in Chomsky normal form, and how often each rule made them. It builds no trees, which is
/// what makes a million quick.
/// </summary>
internal sealed class NormalFormSample
{
    private readonly Grammar _target;
    private readonly Random _random;
    private readonly Rule[][] _rulesOfSymbol;
    private readonly double[][] _cumulativeWeights;
    private readonly IReadOnlyList<RuleItem>[] _bodies;
    private readonly double[] _ruleUses;

    // Every sentence reuses these.
    private readonly List<ReadOnlyMemory<char>> _words = [];
    private readonly Stack<int> _pendingSymbols = [];

    public NormalFormSample(Grammar target, int sentences, int seed)
    {
        _target = target;
        _random = new(seed);
        _rulesOfSymbol = [.. target.Symbols.Select(PossibleRules)];
        _cumulativeWeights = Array.ConvertAll(_rulesOfSymbol, CumulativeWeights);
        _bodies = [.. target.Rules.Select(rule => rule.Body)];
        _ruleUses = new double[target.Rules.Count];

        var builder = new CorpusBuilder();
        for (int sentence = 0; sentence < sentences; sentence++)
            builder.Add(DrawSentence());
        Corpus = builder.Build();
    }

    public Corpus Corpus { get; }

    /// <summary>The maximum-likelihood grammar of the sample's hidden trees.</summary>
    public Grammar Supervised()
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. _target.Symbols.Select(symbol => builder.AddSymbol(symbol.Name))];
        foreach (Rule rule in _target.Rules)
        {
            RuleItem[] body = [.. rule.Body.Select(item => item.Symbol is null ? item : symbols[item.Symbol.Index])];
            builder.AddRule(symbols[rule.Head.Index], body, _ruleUses[rule.Index]);
        }

        return builder.Build(symbols[_target.Start.Index]).NormalizeRules();
    }

    private static double[] CumulativeWeights(Rule[] rules)
    {
        double[] cumulative = new double[rules.Length];
        double sum = 0;
        for (int index = 0; index < rules.Length; index++)
        {
            sum += rules[index].Weight;
            cumulative[index] = sum;
        }

        return cumulative;
    }

    private Rule[] PossibleRules(Symbol head) => [.. _target.Rules.Where(rule => rule.Head == head && rule.Weight > 0)];

    /// <summary>Expands the leftmost symbol until none is left. The words are valid until the next call.</summary>
    private Span<ReadOnlyMemory<char>> DrawSentence()
    {
        _words.Clear();
        _pendingSymbols.Push(_target.Start.Index);
        while (_pendingSymbols.TryPop(out int symbol))
        {
            int rule = DrawRule(symbol);
            _ruleUses[rule]++;

            IReadOnlyList<RuleItem> body = _bodies[rule];
            if (body[0].Word is { } word)
            {
                _words.Add(word.AsMemory());
            }
            else
            {
                _pendingSymbols.Push(body[1].Symbol!.Index);
                _pendingSymbols.Push(body[0].Symbol!.Index);
            }
        }

        return CollectionsMarshal.AsSpan(_words);
    }

    private int DrawRule(int symbol)
    {
        double[] cumulative = _cumulativeWeights[symbol];
        int found = Array.BinarySearch(cumulative, _random.NextDouble() * cumulative[^1]);
        int choice = found < 0 ? ~found : found;
        return _rulesOfSymbol[symbol][choice].Index;
    }
}
