using MathNet.Numerics.Statistics;
using MLGrammar.Execution;
using MLGrammar.Training;
using MLGrammar.Training.Checkpoints;
using static System.FormattableString;

namespace MLGrammar.Learners.Anchored;

/// <summary>Adds the symbols whose anchors were missed, for as long as held-out likelihood says so.</summary>
/// <remarks>
/// It fits the anchors' symbols, tries one symbol more until that fails, and lets the best grammar settle. Every trial
/// reads the same minibatches in the same order, so that their noise cancels when two are compared.
/// </remarks>
internal sealed class SymbolSearch
{
    /// <summary>A smaller corpus has too few sentences to hold out.</summary>
    private const double MinSentences = 5_000;

    /// <summary>On a larger corpus, stepwise EM pays by its speed even if no symbol may be added.</summary>
    private const double MaxBatchSentences = 50_000;

    /// <summary>
    /// A symbol must gain this many nats a sentence. A needless one gains a little too, by the further training.
    /// </summary>
    private const double MinSymbolGain = 0.003;

    /// <summary>Its gain must also be this many standard errors.</summary>
    private const double MinStandardErrors = 3;

    /// <summary>A trial is scored after each epoch of this many updates.</summary>
    private const int EpochUpdates = 150;
    private const int MaxEpochs = 10;

    /// <summary>An epoch that gains fewer nats a sentence is a trial's last.</summary>
    private const double MinEpochGain = 0.002;

    /// <summary>Trials take full steps, to get far. The last pass takes shorter ones, to leave less noise.</summary>
    private const double TrialStep = 1;
    private const double SettlingStep = 0.5;

    private readonly AnchoredOptions _options;
    private readonly Team _team;
    private readonly Minibatches _data;
    private readonly int _maxSymbols;
    private readonly int _anchoredSymbols;
    private RuleCounts _best;
    private double[] _bestScores = [];
    private Phase _phase;

    public SymbolSearch(AnchoredWeights estimate, Corpus corpus, AnchoredOptions options, Team team)
    {
        _options = options;
        _team = team;
        _data = new(corpus, Seeds.ForRun(options));
        _maxSymbols = AnchorSearch.MaxSymbols(corpus, options);
        _anchoredSymbols = estimate.Anchors.Length;
        _best = StepwiseEm.FirstCounts(RuleCounts.Of(estimate, corpus.Words), _data, team);
    }

    private enum Phase
    {
        Fitting,
        Splitting,
        Settling,
        Done,
    }

    public bool IsDone => _phase == Phase.Done;

    /// <summary>The words that the added symbols are named for.</summary>
    public string[] AddedAnchors => [.. _best.Anchors.Skip(_anchoredSymbols).OfType<string>()];

    /// <summary>Whether every symbol that was tried helped, up to the most that are allowed.</summary>
    public bool ReachedLimit => _anchoredSymbols < _maxSymbols && _best.SymbolCount == _maxSymbols;

    /// <summary>The search has the practical estimator's shape of grammar, with every rule.</summary>
    public static bool Suits(AnchoredWeights estimate, Corpus corpus, AnchoredOptions options)
    {
        bool mayAddSymbols = estimate.Anchors.Length < AnchorSearch.MaxSymbols(corpus, options);
        return options.Estimator == AnchorEstimator.Practical
            && corpus.SampleSize >= (mayAddSymbols ? MinSentences : MaxBatchSentences);
    }

    /// <summary>The best PCFG so far.</summary>
    public Grammar ToGrammar() => Start(_best).ToGrammar(_best);

    /// <summary>Makes the next trial, and returns its name and its held-out log-likelihood.</summary>
    public (string Name, double HeldOut) Advance() => _phase switch
    {
        Phase.Fitting => FitAnchoredSymbols(),
        Phase.Splitting => TrySplit(),
        _ => Settle(),
    };

    public void Sync(State state)
    {
        int[] added = state.Copy([.. AddedAnchors.Select(anchor => _data.Words.IndexOf(anchor))]);
        string?[] anchors = [.. _best.Anchors[.._anchoredSymbols], .. added.Select(word => _best.Words[word])];
        _best = _best with { Anchors = anchors, Values = state.Copy(_best.Values) };
        _bestScores = state.Copy(_bestScores);
        state.Sync(ref _phase);
    }

    private (string Name, double HeldOut) FitAnchoredSymbols()
    {
        var (counts, scores) = Fit(_best);
        Keep(counts, scores);
        return (Invariant($"with {counts.SymbolCount} symbols"), scores.Sum());
    }

    private (string Name, double HeldOut) TrySplit()
    {
        Random random = Seeds.ForPass(_options, stage: 1, pass: _best.SymbolCount);
        var (counts, scores) = Fit(Splitting.AddSymbol(_best, random));
        if (IsClearlyBetter(scores))
            Keep(Splitting.NameLast(counts), scores);
        else
            _phase = Phase.Settling;
        return (Invariant($"with {counts.SymbolCount} symbols"), scores.Sum());
    }

    /// <summary>A mean over all the minibatches is nearly as good as batch EM run to its end.</summary>
    private (string Name, double HeldOut) Settle()
    {
        StepwiseEm em = Start(_best);
        _best = em.Run(Math.Max(EpochUpdates, _data.Training.Length), SettlingStep);
        _phase = Phase.Done;
        return (Invariant($"settling {_best.SymbolCount} symbols"), em.Score(_best).Sum());
    }

    private void Keep(RuleCounts counts, double[] scores)
    {
        _best = counts;
        _bestScores = scores;
        _phase = counts.SymbolCount < _maxSymbols ? Phase.Splitting : Phase.Settling;
    }

    private (RuleCounts Counts, double[] Scores) Fit(RuleCounts start)
    {
        StepwiseEm em = Start(start);
        double previous = double.NegativeInfinity;
        for (int epoch = 1; ; epoch++)
        {
            RuleCounts counts = em.Run(EpochUpdates, TrialStep);
            double[] scores = em.Score(counts);
            if (epoch == MaxEpochs || scores.Sum() - previous < MinEpochGain * _data.HeldOutCount)
                return (counts, scores);
            previous = scores.Sum();
        }
    }

    private bool IsClearlyBetter(double[] scores)
    {
        double[] gains = [.. scores.Zip(_bestScores, (score, best) => score - best)];
        double standardError = gains.StandardDeviation() * Math.Sqrt(gains.Length);
        return gains.Sum() > Math.Max(MinSymbolGain * _data.HeldOutCount, MinStandardErrors * standardError);
    }

    private StepwiseEm Start(RuleCounts counts) => new(counts, _data, _team, _options.CancellationToken);
}
