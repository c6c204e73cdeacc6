namespace MLGrammar.Benchmarks;

/// <summary>Strings from a tight PCFG in Chomsky normal form, and how often each rule made them. It builds no trees, which is what makes a million quick.</summary>
internal sealed class NormalFormSample
{
    private readonly Grammar _target;
    private readonly double[] _uses;

    public NormalFormSample(Grammar target, int sentences, int seed)
    {
        (_target, _uses) = (target, new double[target.Rules.Count]);
        Rule[][] rules = [.. target.Symbols.Select(symbol => target.Rules.Where(rule => rule.Head == symbol && rule.Weight > 0).ToArray())];
        double[][] cumulative = Array.ConvertAll(rules, Running);
        IReadOnlyList<RuleItem>[] bodies = [.. target.Rules.Select(rule => rule.Body)];
        var (random, builder, words, pending) = (new Random(seed), new CorpusBuilder(), new List<ReadOnlyMemory<char>>(), new Stack<int>());
        for (int sentence = 0; sentence < sentences; sentence++)
        {
            words.Clear();
            pending.Push(target.Start.Index);
            while (pending.TryPop(out int symbol))
            {
                int found = Array.BinarySearch(cumulative[symbol], random.NextDouble() * cumulative[symbol][^1]), rule = rules[symbol][found < 0 ? ~found : found].Index;
                _uses[rule]++;
                if (bodies[rule][0].Word is { } word)
                {
                    words.Add(word.AsMemory());
                    continue;
                }

                pending.Push(bodies[rule][1].Symbol!.Index);
                pending.Push(bodies[rule][0].Symbol!.Index);
            }

            builder.Add(System.Runtime.InteropServices.CollectionsMarshal.AsSpan(words));
        }

        Corpus = builder.Build();
    }

    public Corpus Corpus { get; }

    /// <summary>The maximum-likelihood grammar of the sample's hidden trees.</summary>
    public Grammar Supervised()
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. _target.Symbols.Select(symbol => builder.AddSymbol(symbol.Name))];
        foreach (Rule rule in _target.Rules)
            builder.AddRule(symbols[rule.Head.Index], [.. rule.Body.Select(item => item.Symbol is null ? item : symbols[item.Symbol.Index])], _uses[rule.Index]);
        return builder.Build(symbols[_target.Start.Index]).NormalizeRules();
    }

    private static double[] Running(Rule[] rules)
    {
        double sum = 0;
        return Array.ConvertAll(rules, rule => sum += rule.Weight);
    }
}
