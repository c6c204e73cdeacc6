using MLGrammar.Engines.Full.Planning;
using MLGrammar.Training.Em;

namespace MLGrammar.Learners.Hankel.Refinement;

/// <summary>A PCFG that EM trained, with the counts and the log-likelihood of its last pass.</summary>
internal sealed record EmFit(Grammar Pcfg, DenseRules Counts, double LogLikelihood);

/// <summary>EM that parses the short sentences of a sample, and reads only the lengths of the long ones.</summary>
/// <remarks>
/// A few long sentences can cost more than all the rest. To leave them out would make every short string too likely,
/// and would reward a grammar for spending states on the limit. Their lengths alone prevent both.
/// </remarks>
internal sealed class ShortSentenceEm
{
    /// <summary>The multiplications that the inside passes of one run may take, within these passes.</summary>
    private const double MultiplicationBudget = 1e10;
    private const int MinPasses = 10;
    private const int MaxPasses = 300;

    /// <summary>From this many distinct sentences, a run that is short of passes updates within each.</summary>
    private const int MinSentencesForOnline = 1_000;

    /// <summary>After online passes, which read no lengths, these many take away their bias.</summary>
    private const int PassesAfterOnline = 3;

    /// <summary>EM can creep for a while before it finds any structure, so it is judged on so many passes.</summary>
    private const int Window = 10;

    /// <summary>Enough passes to tell a start that needs a little mending from one that has lost something.</summary>
    private const int ScreeningPasses = 4;

    /// <summary>A grammar that lost a needless rule has recovered after so many passes.</summary>
    private const int MaxResumedPasses = 20;

    /// <summary>Keeps a state that has lost its only rule from having no weights at all.</summary>
    private const double ResumedFloorShare = 1e-12;

    /// <summary>Rules are removed only once, so all the attempts may cost as much as this many runs.</summary>
    private const int ResumedRuns = 5;

    private readonly SpectralRun _run;
    private readonly InsideOutsideOptions _options;
    private readonly Corpus _short;
    private readonly Dictionary<int, double> _longLengths;

    public ShortSentenceEm(SpectralRun run, InsideOutsideOptions options, Corpus sample, int maxLength)
    {
        _run = run;
        _options = options;

        // Corpus.Where would renumber the words, and they must stay those of the grammars.
        _short = sample.Derive(sample.Vocabulary, sample.Examples.Where(example => example.Length <= maxLength));
        _longLengths = sample.Examples
            .Where(example => example.Length > maxLength)
            .AggregateBy(example => example.Length, 0.0, (weight, example) => weight + example.Weight)
            .ToDictionary();
    }

    public bool ParsesAll => _longLengths.Count == 0;

    public static int AffordablePasses(Grammar grammar, Corpus corpus) =>
        (int)Math.Min(MaxPasses, MultiplicationBudget / ParsingCost(grammar, corpus));

    /// <param name="start">Weights or counts, none of them zero.</param>
    public EmFit Train(DenseRules start)
    {
        Grammar grammar = start.ToGrammar(_run.All.Words).NormalizeRules();
        int passes = Math.Max(MinPasses, AffordablePasses(grammar, _short));
        if (passes < MaxPasses && _short.Examples.Count >= MinSentencesForOnline)
        {
            var online = _options with { InitialGrammar = grammar, Iterations = passes, Online = true };
            grammar = EmTraining.Run(_short, online).Grammar;
            passes = PassesAfterOnline;
        }

        return Converge(grammar, start.States, passes);
    }

    /// <summary>The log-likelihood of this sample under a grammar that was trained on another.</summary>
    public double LogLikelihood(EmFit fit)
    {
        var passes = new Passes(this, fit.Pcfg, fit.Counts.States);
        fit.Pcfg.Weights.CopyTo(passes.Weights.Values, 0);
        return passes.Next();
    }

    /// <summary>Trains from counts that are nearly right already. Some of them may be zero.</summary>
    public EmFit Resume(DenseRules counts)
    {
        Grammar start = counts.Smoothed(ResumedFloorShare).ToGrammar(_run.All.Words);
        return Converge(start, counts.States, Math.Clamp(AffordablePasses(start, _short), MinPasses, MaxResumedPasses));
    }

    public bool CanResume(EmFit fit, int starts) => CanAfford(fit, starts * MaxResumedPasses / ResumedRuns);

    public bool CanScreen(EmFit fit, int starts) => CanAfford(fit, starts * ScreeningPasses);

    /// <summary>Orders starts of one size by their likelihood after a few passes, the best first.</summary>
    public IEnumerable<DenseRules> Screen(DenseRules[] starts)
    {
        var passes = new Passes(this, starts[0].ToGrammar(_run.All.Words), starts[0].States);
        return [.. starts.OrderByDescending(Likelihood)];

        double Likelihood(DenseRules start)
        {
            passes.StartFrom(start.Values);
            for (int pass = 1; pass < ScreeningPasses; pass++)
                passes.Next();
            return passes.Next();
        }
    }

    private static double ParsingCost(Grammar grammar, Corpus corpus)
    {
        var plan = ChartPlan.Of(grammar.Table);
        return corpus.Examples.Sum(example => plan.Cost(example.Length));
    }

    /// <summary>Whether so many passes at a grammar's size cost no more than one run may.</summary>
    private bool CanAfford(EmFit fit, int passes)
    {
        double parsingCost = ParsingCost(fit.Pcfg, _short);
        double lengthsCost = LengthChart.Cost(fit.Counts.States, _longLengths.Keys.DefaultIfEmpty().Max());
        return passes * (parsingCost + lengthsCost) <= MultiplicationBudget;
    }

    private EmFit Converge(Grammar start, int states, int maxPasses)
    {
        var passes = new Passes(this, start, states);
        passes.StartFrom([.. start.Weights]);

        List<double> likelihoods = [];
        while (likelihoods.Count < maxPasses && !HasStalled(likelihoods))
        {
            likelihoods.Add(passes.Next());
            _run.Report(new() { Stage = "EM", Iteration = likelihoods.Count, LogLikelihood = likelihoods[^1] });
        }

        return new EmFit(Grammar.Checked(start.Table, passes.Weights.Values), passes.Counts, likelihoods[^1]);
    }

    private bool HasStalled(List<double> likelihoods) =>
        likelihoods.Count > Window
        && likelihoods[^1] - likelihoods[^(Window + 1)] < Window * _options.Tolerance * _short.TokenWeight;

    /// <summary>The steps of EM for the grammars of one size.</summary>
    private sealed class Passes
    {
        private readonly ShortSentenceEm _em;
        private readonly Batches _batches;
        private readonly ExpectationStep _expectation;
        private readonly MaximizationStep _maximization;

        public Passes(ShortSentenceEm em, Grammar shape, int states)
        {
            var plan = ChartPlan.Of(shape.Table);
            _em = em;
            _batches = new Batches(em._short, plan);
            _expectation = new ExpectationStep(plan, em._run.Team, em._options.CancellationToken);
            _maximization = new MaximizationStep(shape.Table, em._run.All, em._options.Smoothing!.Value);
            Weights = new DenseRules(states, em._run.All.Words.Count);
            Counts = new DenseRules(states, em._run.All.Words.Count);
        }

        public DenseRules Weights { get; }

        public DenseRules Counts { get; }

        public void StartFrom(double[] counts) => _maximization.Update(Weights.Values, counts, _em._run.Team);

        /// <summary>Makes a pass, and returns the log-likelihood from before it.</summary>
        public double Next()
        {
            double ofShort = _expectation.Count(Weights.Values, _batches.Blocks, Counts.Values).Log;
            double ofLong = LengthChart.Count(Weights, _em._longLengths, Counts);
            StartFrom(Counts.Values);
            return ofShort + ofLong;
        }
    }
}
