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
    /// <summary>Stage C starts on this many sentences, and each later sample is about 7 times as large.</summary>
    private const double FirstSampleSize = 20_000;
    private const double SampleGrowth = 7;

    /// <summary>The first sample has the optimum to find, and its passes are cheap, so it may take many.</summary>
    private const int MaxFirstSamplePasses = 300;

    /// <summary>A later sample gets as many passes as it takes to read this many sentences.</summary>
    private const double SentencesPerLaterSample = 600_000;

    /// <summary>A pass that gains fewer nats for each pair of symbols has nothing left to fit but noise.</summary>
    private const double MinGainPerSymbolPair = 0.01;

    /// <summary>
    /// Smoothing is worth this many occurrences of each word, so that one which a sample lacks keeps its rules.
    /// </summary>
    private const double PseudoCountPerWord = 0.05;

    /// <summary>Keeps smoothing from swamping a sample that is small for its vocabulary.</summary>
    private const double MaxSmoothing = 0.05;

    private readonly Random _random = Seeds.ForRun(options);
    private double _unparsedWeight;

    public List<TrainingStep> Steps { get; } = [];

    /// <summary>The weight of the sentences that the last pass could not parse.</summary>
    public double UnparsedWeight => _unparsedWeight;

    /// <summary>Makes a PCFG of the estimator's weights, going as far as the options ask.</summary>
    public Grammar Run(Grammar estimate)
    {
        if (options.Stage == AnchoredStage.A)
            return estimate.Renormalize();
        if (options.Stage == AnchoredStage.C && options.Iterations is null)
            return ConvergeOnGrowingSamples(estimate);

        Grammar stageB = RunPlainPasses(estimate, "B", passes: 1);
        return options.Iterations is { } passes ? RunPlainPasses(stageB, "C", passes) : stageB;
    }

    public Likelihood Score(Grammar grammar)
    {
        var (em, batches) = Prepare(grammar.Table, corpus, smoothing: 0);
        return em.Score(grammar.Weights, batches);
    }

    private Grammar RunPlainPasses(Grammar grammar, string stage, int passes)
    {
        var (em, batches) = Prepare(grammar.Table, corpus, smoothing: 0);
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

    /// <summary>
    /// Most passes only have to find the optimum, for which a small sample serves. Each larger one starts close to its
    /// own, and the last is the whole corpus.
    /// </summary>
    private Grammar ConvergeOnGrowingSamples(Grammar grammar)
    {
        double corpusSize = corpus.SampleSize;
        int lastRound = Math.Max(0, (int)Math.Round(Math.Log(corpusSize / FirstSampleSize, SampleGrowth)));
        for (int round = 0; round <= lastRound && !control.IsStopped; round++)
        {
            Corpus sample = corpus;
            if (round < lastRound)
            {
                double share = Math.Pow(FirstSampleSize / corpusSize, (double)(lastRound - round) / lastRound);
                sample = corpus.Split(share, _random).HeldOut;
            }

            grammar = Converge(grammar, sample, round, roundCount: lastRound + 1);
        }

        return grammar;
    }

    private Grammar Converge(Grammar grammar, Corpus sample, int round, int roundCount)
    {
        double sampleSize = sample.SampleSize;
        int maxPasses = round == 0 ? MaxFirstSamplePasses : (int)Math.Ceiling(SentencesPerLaterSample / sampleSize);
        double minGain = MinGainPerSymbolPair * Math.Pow(grammar.Symbols.Count, 2) * sample.Weight / sampleSize;
        var (em, batches) = Prepare(grammar.Table, sample, SmoothingFor(sample));

        string stage = Invariant($"C, on {sampleSize:F0} sentences");
        double startCompletion = (double)round / roundCount;
        double roundShare = 1.0 / roundCount;

        var search = new Overrelaxation(grammar.Table, [.. grammar.Weights], minGain);
        Track(Invariant($"C from {startCompletion}"), search.Sync);
        while (search.Pass <= maxPasses && !search.HasConverged && MayContinue())
        {
            double[] weights = [.. search.Trial];
            Likelihood likelihood = em.Batch(weights, batches);
            Report(stage, search.Pass, likelihood, startCompletion + (roundShare * search.Pass / maxPasses));
            search.Advance(likelihood.Log, weights);
        }

        return new(grammar.Table, search.Accepted);
    }

    private double SmoothingFor(Corpus sample)
    {
        double tokenCount = sample.TokenWeight * sample.SampleSize / sample.Weight;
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

    private (EmPasses Em, Batches Batches) Prepare(RuleTable table, Corpus sample, double smoothing)
    {
        var maximization = new MaximizationStep(table, corpus, smoothing);
        var em = new EmPasses(table, maximization, control.Team, options.CancellationToken);
        return (em, new Batches(sample, ChartPlan.Of(table)));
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
        Steps.Add(step);
        options.Progress?.Report(step);
    }
}
