using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Training;

/// <summary>Fits a grammar's probabilities to some sentences of the sample, with the shared EM.</summary>
internal sealed class ProbabilityFitter(Sample sample, IReadOnlyList<Sentence> sentences, CominoOptions options)
{
    // Passes are added while their cuts times the rules stay under the budget, within bounds.
    private const double WorkBudget = 1e8;
    private const int MinPasses = 3;
    private const int MaxPasses = 30;

    /// <summary>A rule is starved if its probability is this many times below its floor.</summary>
    private const double StarvationFactor = 1000;

    /// <summary>The log-likelihood after half the usual passes. Minus infinity if a sentence has no parse.</summary>
    public double LogLikelihood(Grammar grammar)
    {
        var parser = new Parser(grammar, options.MaximumLength);
        if (sentences.Any(sentence => parser.Read(sample.Spell(sentence)).Status != ParseStatus.Ok))
            return double.NegativeInfinity;

        return RunEm(CorpusFor(grammar), grammar, PassesFor(grammar) / 2).Summary.LogLikelihood!.Value;
    }

    public TrainingResult Fit(Grammar grammar, IProgress<TrainingStep> progress)
    {
        Corpus corpus = CorpusFor(grammar);
        TrainingResult fitted = RunEm(corpus, grammar, PassesFor(grammar), progress);

        Dictionary<Symbol, int> ruleCounts = new(fitted.Grammar.Rules.CountBy(rule => rule.Head));
        if (fitted.Grammar.Rules.All(rule => rule.Weight > Floor(rule) / StarvationFactor))
            return fitted;

        // Brackets starve the rules that cross them, and the sentences that need those would be left without a parse.
        // So the rules are raised to their floors, and a run of no passes gives that grammar's summary.
        Grammar floored = Reweigh(fitted.Grammar, rule => Math.Max(rule.Weight, Floor(rule)));
        return RunEm(corpus, floored, passes: 0);

        double Floor(Rule rule) => Draft.MinCount / (corpus.Weight + corpus.Examples.Count + ruleCounts[rule.Head]);
    }

    private static Grammar Reweigh(Grammar grammar, Func<Rule, double> weightOf)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. grammar.Symbols.Select(symbol => builder.AddSymbol(symbol.Name, labels: symbol.Labels))];
        foreach (Rule rule in grammar.Rules)
            builder.AddRule(symbols[rule.Head.Index], [.. rule.Body.Select(Copy)], weightOf(rule));
        return builder.Build(symbols[grammar.Start.Index]).NormalizeRules();

        RuleItem Copy(RuleItem item) => item.Symbol is { } symbol ? new RuleItem(symbols[symbol.Index]) : item;
    }

    private Corpus CorpusFor(Grammar grammar)
    {
        var builder = new CorpusBuilder();
        var parser = new Parser(grammar, options.MaximumLength);
        foreach (Sentence sentence in sentences)
        {
            options.CancellationToken.ThrowIfCancellationRequested();
            string[] words = sample.Spell(sentence);
            foreach (Example example in sample.Examples[sentence.Words])
                builder.Add(words, example.Weight, GuidingTree(parser, words, example.Tree));
        }

        return builder.Build();
    }

    /// <summary>
    /// Under the treebank objective, a sentence keeps its tree if the grammar can parse it without crossing a bracket.
    /// </summary>
    private Tree? GuidingTree(Parser parser, string[] words, Tree? tree)
    {
        if (options.Objective != NonterminalObjective.Treebank || tree is null)
            return null;

        IEnumerable<Range> brackets = tree.Constituents().Select(span => span.Start..span.End);
        return parser.Read(words, brackets).Status == ParseStatus.Ok ? tree : null;
    }

    private int PassesFor(Grammar grammar)
    {
        long cuts = sentences.Sum(sentence => sentence.CutCount);
        return (int)Math.Clamp(WorkBudget / grammar.Rules.Count / (1 + cuts), MinPasses, MaxPasses);
    }

    private TrainingResult RunEm(Corpus corpus, Grammar grammar, int passes, IProgress<TrainingStep>? progress = null)
    {
        var emOptions = new InsideOutsideOptions
        {
            InitialGrammar = grammar,
            Iterations = passes,
            Threads = options.Threads,
            MaximumLength = options.MaximumLength,
            Progress = progress,
            CancellationToken = options.CancellationToken,
        };
        return InsideOutsideLearner.Train(corpus, emOptions);
    }
}
