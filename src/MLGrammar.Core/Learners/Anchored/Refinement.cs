using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Training;
using MLGrammar.Training.Checkpoints;
using MLGrammar.Training.Em;

namespace MLGrammar.Learners.Anchored;

/// <summary>Stages B and C: EM from the estimator's weights.</summary>
internal sealed class Refinement(Corpus corpus, AnchoredOptions options, RunControl control)
{
    private const double FirstSample = 20_000, SampleGrowth = 7, SentencesPerLaterSample = 600_000;

    /// <summary>A pass that gains under this many nats for each pair of symbols has nothing left to fit but noise.</summary>
    private const double MinGain = 0.01;
    private const int MaxPasses = 300, Patience = 3;
    private const double StrideGrowth = 1.2;

    /// <summary>Smoothing is worth this many sightings of each word, so that one which a sample lacks keeps its rules.</summary>
    private const double UnseenSightings = 0.05, MaxSmoothing = 0.05;

    private readonly Random _random = new(Seeds.Of(options));
    private readonly double _sentences = corpus.SampleSize;
    private double _unparsed;

    public List<TrainingStep> Steps { get; } = [];

    /// <summary>The weight of the sentences that the last pass could not parse.</summary>
    public double Unparsed => _unparsed;

    /// <summary>Plain passes over all the data.</summary>
    public Grammar Passes(Grammar grammar, string stage, int passes)
    {
        var (em, batches) = Prepare(grammar.Table, corpus, smoothing: 0);
        double[] weights = [.. grammar.Weights];
        int pass = 1;
        Track(stage, state =>
        {
            state.Sync(ref pass);
            state.Sync(weights.AsSpan());
        });
        for (; pass <= passes && (Steps.Count == 0 || control.Continues()); pass++)
            Report(stage, pass, em.Batch(weights, batches), (double)pass / passes);
        return new(grammar.Table, weights);
    }

    /// <summary>Most passes only have to find the optimum, for which a small sample serves. Each larger one starts close to its own.</summary>
    public Grammar Converge(Grammar grammar)
    {
        int samples = Math.Max(0, (int)Math.Round(Math.Log(_sentences / FirstSample, SampleGrowth)));
        for (int left = samples; left >= 0 && !control.IsStopped; left--)
        {
            Corpus sample = left == 0 ? corpus : corpus.Split(Math.Pow(FirstSample / _sentences, (double)left / samples), _random).HeldOut;
            int most = left == samples ? MaxPasses : (int)Math.Ceiling(SentencesPerLaterSample / sample.SampleSize);
            grammar = Climb(grammar, sample, most, (double)(samples - left) / (samples + 1), 1.0 / (samples + 1));
        }

        return grammar;
    }

    public Likelihood Score(Grammar grammar)
    {
        var (em, batches) = Prepare(grammar.Table, corpus, smoothing: 0);
        return em.Score(grammar.Weights, batches);
    }

    /// <summary>Overrelaxed EM (Salakhutdinov and Roweis 2003): steps in the log weights grow for as long as the likelihood rises.</summary>
    private Grammar Climb(Grammar grammar, Corpus sample, int maxPasses, double began, double share)
    {
        double sightings = sample.SampleSize, minGain = MinGain * Math.Pow(grammar.Symbols.Count, 2) * sample.Weight / sightings;
        var (em, batches) = Prepare(grammar.Table, sample, smoothing: Math.Min(MaxSmoothing, UnseenSightings * corpus.Words.Count / (sample.TokenWeight * sightings / sample.Weight)));
        double[] tried = [.. grammar.Weights], safe = tried;
        double best = double.NegativeInfinity, stride = 1;
        int pass = 1, idle = 0;
        Track(FormattableString.Invariant($"C from {began}"), state =>
        {
            (tried, safe) = (state.Copy(tried), state.Copy(safe));
            state.Sync(ref best);
            state.Sync(ref stride);
            state.Sync(ref pass);
            state.Sync(ref idle);
        });

        // The estimator's weights are no distribution, so one pass is always made.
        for (; pass <= maxPasses && idle < Patience && (Steps.Count == 0 || control.Continues()); pass++)
        {
            double[] next = [.. tried];
            Likelihood likelihood = em.Batch(next, batches);
            double log = likelihood.Log;
            Report(FormattableString.Invariant($"C, on {sightings:F0} sentences"), pass, likelihood, began + (share * pass / maxPasses));
            if (log < best && stride > 1)
            {
                (tried, stride) = (safe, 1);
                continue;
            }

            // The estimator's weights are not probabilities, so the first step is no guide.
            idle = log - best < minGain && pass > 2 ? idle + 1 : 0;
            (best, safe, stride) = pass == 1 ? (best, next, 1) : (log, next, stride * StrideGrowth);
            tried = Extend(grammar.Table, tried, next, stride);
        }

        return new(grammar.Table, safe);
    }

    private static double[] Extend(RuleTable table, double[] from, double[] to, double stride)
    {
        const double MaxLogChange = 2;
        double[] weights = new double[to.Length];
        for (int index = 0; index < weights.Length; index++)
            weights[index] = from[index] > 0 && to[index] > 0 ? to[index] * Math.Exp(Math.Clamp((stride - 1) * Math.Log(to[index] / from[index]), -MaxLogChange, MaxLogChange)) : to[index];
        return Normalization.PerHead(table, weights);
    }

    private void Track(string stage, Action<State> sync)
    {
        control.Track(stage, sync);
        control.Track("steps", state =>
        {
            state.Sync(Steps);
            state.Sync(ref _unparsed);
        });
    }

    private (EmPasses Em, Batches Batches) Prepare(RuleTable table, Corpus sample, double smoothing) =>
        (new(table, new MaximizationStep(table, corpus, smoothing), control.Team, options.CancellationToken), new(sample, ChartPlan.Of(table)));

    private void Report(string stage, int pass, Likelihood likelihood, double completion)
    {
        _unparsed = likelihood.Unparsed;
        Steps.Add(new() { Stage = $"stage {stage}", Iteration = pass, LogLikelihood = likelihood.Log, Completion = completion });
        options.Progress?.Report(Steps[^1]);
    }
}
