using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>The anchored learner's two estimators on the same samples, at stage A, where EM has no part.</summary>
internal static class EstimatorBenchmark
{
    /// <summary>Each symbol has only a few likely words, so that whole sentences repeat often.</summary>
    private static readonly SyntheticGrammar FewWords =
        new() { Nonterminals = 5, Words = 200, WordSpread = 30, Concentration = 0.05 };

    private static readonly (string Name, Func<int, Grammar> Draw)[] Families =
    [
        ("5 symbols, exact anchors", DrawExactlyAnchored),
        ("5 symbols, few words", FewWords.Draw),
        ("10 symbols, 1,000 words", new SyntheticGrammar().Draw),
    ];

    public static void Run(int grammars)
    {
        Console.WriteLine("Medians, with the worst in brackets. A refusal scores zero.");
        Header(
            "Grammars",
            "Strings",
            "Estimator",
            "Refused",
            "Right number of symbols",
            "Labelled exact match",
            "The targets' own",
            "Mean CPU s");

        foreach (var (name, draw) in Families)
        {
            Grammar[] targets = [.. Enumerable.Range(1, grammars).Select(draw)];
            foreach (int strings in new[] { 10_000, AnchoredBenchmark.StringCount })
                Compare(name, targets, strings);
        }
    }

    /// <summary>
    /// The kind that the plug-in estimator is made for: each symbol has a frequent word of its own, and one binary
    /// rule.
    /// </summary>
    private static Grammar DrawExactlyAnchored(int seed)
    {
        const int SymbolCount = 5;

        var random = new Random(seed);
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. Enumerable.Range(0, SymbolCount).Select(index => builder.AddSymbol($"N{index}"))];
        foreach (var (index, head) in symbols.Index())
        {
            builder.AddRule(head, [$"anchor{index}"], 1);
            builder.AddRule(head, ["shared"], random.NextDouble());

            // One child is the next symbol, so that all of them are used.
            RuleItem[] children = [symbols[1 + (index % (SymbolCount - 1))], symbols[random.Next(1, SymbolCount)]];
            random.Shuffle(children);
            builder.AddRule(head, children, (1 + random.NextDouble()) / 2);
        }

        return builder.Build(symbols[0]).NormalizeRules();
    }

    private static void Compare(string family, Grammar[] targets, int strings)
    {
        double[] own = Array.ConvertAll(targets, target => Labelled(target, target));
        foreach (var trials in targets.SelectMany(target => TryEach(target, strings)).GroupBy(trial => trial.Estimator))
        {
            Row(
                family,
                $"{strings:N0}",
                trials.Key,
                trials.Count(trial => trial.Learned is null),
                trials.Count(trial => trial.Learned?.Symbols.Count == trial.Target.Symbols.Count),
                RecoveryTest.MedianAndWorst([.. trials.Select(trial => Labelled(trial.Target, trial.Learned))]),
                RecoveryTest.MedianAndWorst(own),
                $"{trials.Average(trial => trial.Seconds):F1}");
        }
    }

    private static IEnumerable<Trial> TryEach(Grammar target, int strings)
    {
        Corpus corpus = new NormalFormSample(target, strings, seed: 1).Corpus;
        foreach (AnchorEstimator estimator in Enum.GetValues<AnchorEstimator>())
        {
            var (learned, seconds) = Timed(() => Estimate(corpus, estimator));
            yield return new(estimator, target, learned, seconds);
        }
    }

    private static Grammar? Estimate(Corpus corpus, AnchorEstimator estimator)
    {
        try
        {
            var options = new AnchoredOptions { Estimator = estimator, Stage = AnchoredStage.A, Threads = 1 };
            return AnchoredLearner.Train(corpus, options).Grammar;
        }
        catch (UnsuitableDataException)
        {
            return null;
        }
    }

    private static double Labelled(Grammar target, Grammar? learned) =>
        learned is null ? 0 : 100 * new RecoveryTest(target).Score(learned).LabelledExactMatch;

    private sealed record Trial(AnchorEstimator Estimator, Grammar Target, Grammar? Learned, double Seconds);
}
