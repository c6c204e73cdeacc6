using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino;

/// <summary>Runs the shared EM on some sentences of the sample.</summary>
internal sealed class Probabilities(Sample sample, IReadOnlyList<Sentence> sentences, CominoOptions options)
{
    private const int LeastPasses = 3, MostPasses = 30;

    /// <summary>Passes are added while their cuts times the rules stay under this.</summary>
    private const double Budget = 1e8;

    /// <summary>Minus infinity if a sentence has no parse.</summary>
    public double LogLikelihood(Grammar grammar)
    {
        var parser = new Parser(grammar, options.MaximumLength);
        return sentences.All(sentence => parser.Read(sample.Spell(sentence)).Status == ParseStatus.Ok)
            ? Run(CorpusFor(grammar), grammar, Passes(grammar) / 2).Summary.LogLikelihood!.Value
            : double.NegativeInfinity;
    }

    public TrainingResult Fit(Grammar grammar, IProgress<TrainingStep> progress)
    {
        Corpus corpus = CorpusFor(grammar);
        TrainingResult fitted = Run(corpus, grammar, Passes(grammar), progress);
        Dictionary<Symbol, int> ruleCounts = new(fitted.Grammar.Rules.CountBy(rule => rule.Head));
        double Floor(Rule rule) => Draft.LeastCount / (corpus.Weight + corpus.Examples.Count + ruleCounts[rule.Head]);

        // Brackets starve the rules that cross them, and the sentences that need those would be left without a parse.
        return fitted.Grammar.Rules.All(rule => rule.Weight > Floor(rule) / 1000) ? fitted : Run(corpus, Reweigh(fitted.Grammar, rule => Math.Max(rule.Weight, Floor(rule))), 0);
    }

    private static Grammar Reweigh(Grammar grammar, Func<Rule, double> weight)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = [.. grammar.Symbols.Select(symbol => builder.AddSymbol(symbol.Name, labels: symbol.Labels))];
        foreach (Rule rule in grammar.Rules)
            builder.AddRule(symbols[rule.Head.Index], [.. rule.Body.Select(item => item.Symbol is { } symbol ? symbols[symbol.Index] : item)], weight(rule));
        return builder.Build(symbols[grammar.Start.Index]).NormalizeRules();
    }

    /// <summary>Under the treebank objective, a sentence keeps its tree if the grammar can parse it without crossing a bracket.</summary>
    private Corpus CorpusFor(Grammar grammar)
    {
        var (builder, parser) = (new CorpusBuilder(), new Parser(grammar, options.MaximumLength));
        foreach (Sentence sentence in sentences)
        {
            options.CancellationToken.ThrowIfCancellationRequested();
            string[] words = sample.Spell(sentence);
            foreach (Example example in sample.Examples[sentence.Words])
            {
                bool guides = options.Objective == NonterminalObjective.Treebank && example.Tree is { } tree
                    && parser.Read(words, tree.Constituents().Select(span => span.Start..span.End)).Status == ParseStatus.Ok;
                builder.Add(words, example.Weight, guides ? example.Tree : null);
            }
        }

        return builder.Build();
    }

    private int Passes(Grammar grammar) => (int)Math.Clamp(Budget / grammar.Rules.Count / (1 + sentences.Sum(sentence => sentence.Cuts)), LeastPasses, MostPasses);

    private TrainingResult Run(Corpus corpus, Grammar grammar, int passes, IProgress<TrainingStep>? progress = null) => InsideOutsideLearner.Train(corpus, new()
    {
        InitialGrammar = grammar,
        Iterations = passes,
        Threads = options.Threads,
        MaximumLength = options.MaximumLength,
        Progress = progress,
        CancellationToken = options.CancellationToken,
    });
}
