using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>Looks for the merges with the shortest description.</summary>
/// <remarks>
/// Evidence proposes merges, and the grammar that follows from them scores them; each such scoring is a trial. One
/// wrong merge can ruin every class, so all hypotheses are kept, and the search goes back to one when a path gives out.
/// </remarks>
/// <param name="substrings">What is merged.</param>
/// <param name="options">The threads and the cancellation token.</param>
/// <param name="limit">When to stop early.</param>
/// <param name="report">Hears of the best hypothesis so far, and the share of the trials that is spent.</param>
internal sealed class MergeSearch(
    Substrings substrings, CominoOptions options, TimeLimit limit, Action<Hypothesis, double> report)
{
    // A trial takes time in proportion to the cuts. So the budget is in trials times cuts, within bounds.
    private const double WorkBudget = 2e7;
    private const int MinTrials = 60;
    private const int MaxTrials = 1500;

    // How many merges each ranking gives: few along a sweep, and more at the start and from the best hypothesis.
    private const int NarrowWidth = 2;
    private const int WideWidth = 8;

    // The search ends after this many sweeps in a row that each save no more than this many nats.
    private const int Patience = 3;
    private const double MinGain = 1;

    /// <summary>A sweep ends after this many depths in a row without a better score.</summary>
    private const int SweepPatience = 3;

    /// <summary>A greedy descent takes at most a step for every so many trials of the budget.</summary>
    private const int TrialsPerDescentStep = 4;

    /// <summary>How fast a descent's steps take more merges at once, which saves trials but checks less.</summary>
    private const int DescentGrowth = 16;

    /// <summary>Polishing may go on to this multiple of the budget.</summary>
    private const int PolishingAllowance = 2;

    /// <summary>Each thread needs a copy of the congruence.</summary>
    private const int MaxThreads = 8;

    /// <summary>
    /// What the size of the grammar counts for in successive sweeps. Where it counts little, safe merges go before
    /// bold ones.
    /// </summary>
    private static readonly double[] GrammarWeights = [0.3, 1, 0.1];

    private readonly Congruence _unmerged = new(substrings);

    // The classes of the hypothesis that is being worked on.
    private readonly Congruence _current = new(substrings);
    private readonly CongruencePool _pool = new(substrings);
    private readonly HypothesisStore _found = new();
    private readonly int _trialBudget = TrialBudgetFor(substrings);
    private Hypothesis? _lastPolished;
    private int _trials;

    /// <summary>Returns the hypotheses that it found, starting from some earlier merges as well as from none.</summary>
    public IReadOnlyList<Hypothesis> Run(IEnumerable<Merge[]> earlier)
    {
        Merge[] noMerges = [];
        Hypothesis start = Evaluate(_unmerged, History.Empty, [noMerges, .. earlier])[0];
        Descend(start, proposal => proposal.Evidence);
        Descend(start, proposal => proposal.StrictEvidence);
        if (!limit.IsOver())
            Extend(start, WideWidth);

        int idleSweeps = 0;
        for (int sweep = 0; idleSweeps < Patience && HasTrials(_trialBudget); sweep++)
        {
            double lengthBefore = _found.Best.Length.Total;
            Sweep(GrammarWeights[sweep % GrammarWeights.Length]);
            PolishBest();

            bool hasImproved = _found.Best.Length.Total < lengthBefore - MinGain;
            idleSweeps = hasImproved ? 0 : idleSweeps + 1;
        }

        return _found.Distinct;
    }

    private static int TrialBudgetFor(Substrings substrings) =>
        (int)Math.Clamp(WorkBudget / (substrings.Cuts.Length + 1), MinTrials, MaxTrials);

    private bool HasTrials(int budget) => _trials < budget && !limit.IsOver();

    /// <summary>
    /// Greedily makes the best supported merges, whatever they do to the description: right merges often pay only
    /// together.
    /// </summary>
    private void Descend(Hypothesis hypothesis, Func<Proposal, double> evidence)
    {
        Restore(hypothesis);

        // A known partition comes back with the history that first led to it, so this path keeps its own.
        History history = hypothesis.History;
        for (int step = 0; step < _trialBudget / TrialsPerDescentStep && _found.IsPromising(hypothesis); step++)
        {
            if (limit.IsOver())
                return;

            Proposal[] proposals = MergeProposer.Propose(_current, hypothesis.NamesIn(_current));
            Merge[] supported = Moves.Supported(proposals, evidence);
            if (supported.Length == 0)
                return;

            // The moves grow as the trials run short.
            int size = 1 + (((step * step) + supported.Length) * DescentGrowth / _trialBudget);
            Merge[] move = [.. supported.Take(size)];
            hypothesis = Evaluate(_current, history, [move])[0];
            history = history.Then(move);
            _current.Apply(move);
        }
    }

    /// <summary>
    /// Extends the best open hypothesis at each depth in turn, so that an early choice gets another chance in every
    /// sweep.
    /// </summary>
    private void Sweep(double grammarWeight)
    {
        double bestScore = double.PositiveInfinity;
        int minDepth = 0;
        int setbacks = 0;
        while (setbacks < SweepPatience && HasTrials(_trialBudget))
        {
            Hypothesis? next = _found.Open
                .Where(open => open.History.Depth >= minDepth && _found.IsPromising(open))
                .MinBy(open => (open.History.Depth, Score(open)));
            if (next is null)
                return;

            setbacks = Score(next) < bestScore ? 0 : setbacks + 1;
            bestScore = Math.Min(bestScore, Score(next));
            minDepth = next.History.Depth + 1;
            Extend(next, NarrowWidth);
        }

        double Score(Hypothesis hypothesis) => (grammarWeight * hypothesis.Length.Grammar) + hypothesis.Length.Sample;
    }

    /// <summary>Tries many more moves from the best hypothesis, forward and back, until it stays the best.</summary>
    private void PolishBest()
    {
        while (_lastPolished != _found.Best && HasTrials(PolishingAllowance * _trialBudget))
        {
            Hypothesis best = _found.Best;
            _lastPolished = best;
            Extend(best, WideWidth);

            // A move adds one to the depth, so these end up one short of the hypothesis that they back away from.
            var restart = History.Empty with { Depth = best.History.Depth - 2 };
            Evaluate(_unmerged, restart, Moves.Backward(best, _current, _unmerged, _pool));
        }
    }

    /// <summary>Tries the forward moves from a hypothesis, and leaves its classes as the current ones.</summary>
    private void Extend(Hypothesis hypothesis, int width)
    {
        _found.Close(hypothesis);
        Restore(hypothesis);
        Evaluate(_current, hypothesis.History, Moves.Forward(hypothesis, _current, width));
    }

    private void Restore(Hypothesis hypothesis)
    {
        _current.CopyFrom(_unmerged);
        _current.Apply(hypothesis.History.Merges);
    }

    /// <summary>Scores some moves from one state. They are stored in order, so threads make no difference.</summary>
    private Hypothesis[] Evaluate(Congruence from, History history, Merge[][] moves)
    {
        int availableThreads = Math.Min(Environment.ProcessorCount, MaxThreads);
        var parallelism = new ParallelOptions
        {
            MaxDegreeOfParallelism = Math.Min(options.Threads ?? int.MaxValue, availableThreads),
            CancellationToken = options.CancellationToken,
        };

        long[] fingerprints = new long[moves.Length];
        var hypotheses = new Hypothesis[moves.Length];
        Parallel.For(0, moves.Length, parallelism, index =>
        {
            Congruence classes = _pool.RentCopyOf(from);
            classes.Apply(moves[index]);
            fingerprints[index] = classes.Fingerprint();
            hypotheses[index] = _found.Find(fingerprints[index])
                ?? Hypothesis.Evaluate(history.Then(moves[index]), classes);
            _pool.Return(classes);
        });

        for (int index = 0; index < moves.Length; index++)
            _found.Add(fingerprints[index], hypotheses[index]);

        // Finding the moves counts as one trial more.
        _trials += moves.Length + 1;
        report(_found.Best, Math.Min(1, (double)_trials / _trialBudget));
        return hypotheses;
    }
}
