using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Training;
using MLGrammar.Training.Checkpoints;
using MLGrammar.Training.Em;
using static System.FormattableString;

namespace MLGrammar.Learners.Anchored;

/// <summary>Stages B and C: EM from the estimator's weights.</summary>
internal sealed class Refinement(Corpus corpus, AnchoredOptions options, RunControl control)
{
    /// <summary>Batch EM may take this many passes if it has the optimum to find.</summary>
    private const int MaxPasses = 300;

    /// <summary>It gets fewer where that many would parse more distinct sentences than this.</summary>
    private const double MaxSentencesParsed = 15_000_000;

    /// <summary>After the search it starts close by, and gets the passes that read this many sentences.</summary>
    private const double SentencesAfterSearch = 600_000;

    /// <summary>The share of stage C's work that is reported as done when the search is.</summary>
    private const double SearchShare = 0.75;

    /// <summary>A pass that gains fewer nats for each pair of symbols has nothing left to fit but noise.</summary>
    private const double MinGainPerSymbolPair = 0.01;

    /// <summary>
    /// Smoothing is worth this many occurrences of each word, so that a rare one keeps its rules under every symbol.
    /// </summary>
    private const double PseudoCountPerWord = 0.05;

    /// <summary>Keeps smoothing from swamping a corpus that is small for its vocabulary.</summary>
    private const double MaxSmoothing = 0.05;

    private double _unparsedWeight;

    public List<TrainingStep> Steps { get; } = [];

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The weight of the sentences that the last pass could not parse.</summary>
    public double UnparsedWeight => _unparsedWeight;

    /// <summary>Makes a PCFG of the estimator's weights, going as far as the options ask.</summary>
    /// <param name="weights">The estimator's weights.</param>
    /// <param name="estimate">The same as a grammar.</param>
    public Grammar Run(AnchoredWeights weights, Grammar estimate)
    {
        if (options.Stage == AnchoredStage.A)
            return estimate.Renormalize();
        if (options.Stage == AnchoredStage.C && options.Iterations is null)
            return RunStageC(weights, estimate);

        Grammar stageB = RunPlainPasses(estimate, "B", passes: 1);
        return options.Iterations is { } passes ? RunPlainPasses(stageB, "C", passes) : stageB;
    }

    public Likelihood Score(Grammar grammar)
    {
        var (em, batches) = Prepare(grammar.Table, smoothing: 0);
        return em.Score(grammar.Weights, batches);
    }

    private Grammar RunPlainPasses(Grammar grammar, string stage, int passes)
    {
        var (em, batches) = Prepare(grammar.Table, smoothing: 0);
        double[] weights = [.. grammar.Weights];
        int pass = 1;
        Track(stage, state =>
        {
            state.Sync(ref pass);
            state.Sync(weights.AsSpan());
        });

        for (; pass <= passes && MayContinue(); pass++)
        {
            Likelihood likelihood = em.Batch(weights, batches);
            Report(stage, pass, likelihood, completion: (double)pass / passes);
        }

        return new(grammar.Table, weights);
    }

    private Grammar RunStageC(AnchoredWeights weights, Grammar estimate)
    {
        if (SymbolSearch.Suits(weights, corpus, options))
            return Converge(Search(weights), (int)Math.Ceiling(SentencesAfterSearch / corpus.SampleSize), SearchShare);

        int affordablePasses = (int)Math.Ceiling(MaxSentencesParsed / Math.Max(1, corpus.Examples.Count));
        return Converge(estimate, Math.Min(MaxPasses, affordablePasses), startCompletion: 0);
    }

    private Grammar Search(AnchoredWeights estimate)
    {
        var search = new SymbolSearch(estimate, corpus, options, control.Team);
        Track("search", search.Sync);
        while (!search.IsDone && MayContinue())
        {
            var (name, heldOut) = search.Advance();

            // The number of trials is not known beforehand, so each covers a part of what is left.
            double completion = SearchShare * (Steps.Count + 1) / (Steps.Count + 2);
            Report(new() { Stage = $"stage C, {name}", HeldOutLogLikelihood = heldOut, Completion = completion });
        }

        if (search.AddedAnchors is [_, ..] added)
            Notes.Add($"Splitting found more symbols, which are named for {string.Join(' ', added)}.");
        if (search.ReachedLimit)
            Warnings.Add(AnchorProblems.SymbolLimit(AnchorSearch.MaxSymbols(corpus, options)));
        return search.ToGrammar();
    }

    /// <summary>Overrelaxed batch EM on the whole corpus.</summary>
    private Grammar Converge(Grammar grammar, int maxPasses, double startCompletion)
    {
        double minGain = MinGainPerSymbolPair * Math.Pow(grammar.Symbols.Count, 2) * corpus.Weight / corpus.SampleSize;
        var (em, batches) = Prepare(grammar.Table, Smoothing());
        string stage = Invariant($"C, on {corpus.SampleSize:F0} sentences");

        var search = new Overrelaxation(grammar.Table, [.. grammar.Weights], minGain);
        Track("batch", search.Sync);
        while (search.Pass <= maxPasses && !search.HasConverged && MayContinue())
        {
            double[] weights = [.. search.Trial];
            Likelihood likelihood = em.Batch(weights, batches);
            Report(stage, search.Pass, likelihood, startCompletion + ((1 - startCompletion) * search.Pass / maxPasses));
            search.Advance(likelihood.Log, weights);
        }

        return new(grammar.Table, search.Accepted);
    }

    private double Smoothing()
    {
        double tokenCount = corpus.TokenWeight * corpus.SampleSize / corpus.Weight;
        return Math.Min(MaxSmoothing, PseudoCountPerWord * corpus.Words.Count / tokenCount);
    }

    /// <summary>The estimator's weights are no distribution, so one pass is made even in a stopped run.</summary>
    private bool MayContinue() => Steps.Count == 0 || control.Continues();

    /// <summary>Puts a stage's own variables in the checkpoint, with those that all stages share.</summary>
    private void Track(string stage, Action<State> sync)
    {
        control.Track(stage, sync);
        control.Track("steps", state =>
        {
            state.Sync(Steps);
            state.Sync(ref _unparsedWeight);
        });
    }

    private (EmPasses Em, Batches Batches) Prepare(RuleTable table, double smoothing)
    {
        var maximization = new MaximizationStep(table, corpus, smoothing);
        var em = new EmPasses(table, maximization, control.Team, options.CancellationToken);
        return (em, new Batches(corpus, ChartPlan.Of(table)));
    }

    private void Report(string stage, int pass, Likelihood likelihood, double completion)
    {
        var step = new TrainingStep
        {
            Stage = $"stage {stage}",
            Iteration = pass,
            LogLikelihood = likelihood.Log,
            Completion = completion,
        };

        _unparsedWeight = likelihood.Unparsed;
        Report(step);
    }

    private void Report(TrainingStep step)
    {
        Steps.Add(step);
        options.Progress?.Report(step);
    }
}
