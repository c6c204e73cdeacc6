using MLGrammar.Model;
using MLGrammar.Training.Checkpoints;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Training.SplitMerge;

/// <summary>Trains the grammars of a product, one after another.</summary>
/// <remarks>
/// Each grammar goes through the same list of phases, and a phase is a change of the states followed by passes of EM.
/// The loops count in fields, which a checkpoint restores, so a resumed run enters them where it left off.
/// </remarks>
internal sealed class SplitMergeRun(
    TreeTraining training, Skeleton skeleton, RunControl control, LatentSplitMergeOptions options)
{
    /// <summary>The halves of a split state start nearly alike, and need many passes to part.</summary>
    private const int PassesAfterSplit = 20;

    /// <summary>A merge undoes only the splits that mattered least, so a few passes make up for it.</summary>
    private const int PassesAfterMerge = 4;

    /// <summary>The passes in all, where the states are fixed in number.</summary>
    private const int FixedStatePasses = 50;

    /// <summary>The share of each cycle's splits that is undone, as in Petrov et al. 2006.</summary>
    private const double MergedShare = 0.5;

    /// <summary>
    /// Each cycle needs about four times the data of the one before, so by default n nodes get log₄(n / 350) cycles,
    /// within the two bounds below.
    /// </summary>
    private const double DataGrowthPerCycle = 4;
    private const double NodesForNoCycle = 350;
    private const int MinDefaultCycles = 2;
    private const int MaxDefaultCycles = 6;

    /// <summary>The share of a cycle's time that progress reports give to the passes after its split.</summary>
    private const double SplitShareOfCycle = 0.8;

    private readonly CountedRandom _random = new(Seeds.Of(options));
    private readonly WeightBudget _budget = new(skeleton, options.MaxWeights);
    private LatentEm _em = new(skeleton, control.Team, options.Smoothing);

    /// <summary>For each symbol, whether the last split doubled its states.</summary>
    private bool[] _isSplit = [.. skeleton.Symbols.Select((_, symbol) => symbol > 0)];

    /// <summary>Whether any split has left out symbols, for lack of room.</summary>
    private bool _wasLimited;

    /// <summary>The index of the phase under way.</summary>
    private int _phase;

    /// <summary>The phase's next pass, counting from 1; zero before its change of states.</summary>
    private int _pass;

    public List<TrainingStep> Steps { get; } = [];

    /// <summary>
    /// The first grammar after its early cycles, when it is cheap and prunes far better than the plain one.
    /// </summary>
    public List<LatentModel> CoarseModels { get; } = [];

    /// <summary>The grammars that have been trained.</summary>
    public List<LatentModel> Models { get; } = [];

    public void Train()
    {
        Phase[] phases = PlanPhases();
        _em.Restart(StateSplitting.Unsplit(skeleton));
        control.Track("split-merge", Sync);

        while (Models.Count < options.Grammars && !control.IsStopped)
        {
            RunPhases(phases);

            // An unfinished grammar would only weaken a product.
            if (!control.IsStopped || Models.Count == 0)
                Models.Add(_em.ToModel());
            StartNextGrammar();
        }

        if (_wasLimited)
        {
            training.Notes.Add(
                $"To stay within the limit of {_budget.MaxWeights} weights, "
                + "the last cycles split only the symbols with the most nodes for each state.");
        }
    }

    private void RunPhases(Phase[] phases)
    {
        while (_phase < phases.Length)
        {
            Phase phase = phases[_phase];
            RunPhase(phase);
            if (control.IsStopped)
                return;

            if (Models.Count == 0 && phase.YieldsCoarseModel)
                CoarseModels.Add(_em.ToModel());
            _phase++;
            _pass = 0;
        }
    }

    /// <summary>
    /// A checkpoint comes before a pass, so a resumed run has filled the chart by the time that a merge reads it.
    /// </summary>
    private void RunPhase(Phase phase)
    {
        if (_pass == 0)
        {
            _em.Restart(phase.ChangeStates());
            _pass = 1;
        }

        for (; _pass <= phase.Passes && control.Continues(); _pass++)
            ReportPass(phase, logLikelihood: _em.Pass());
    }

    private void StartNextGrammar()
    {
        _phase = 0;
        _em = new(skeleton, control.Team, options.Smoothing);
        _em.Restart(StateSplitting.Unsplit(skeleton));
    }

    private void ReportPass(Phase phase, double logLikelihood)
    {
        string stage = options.Grammars > 1 ? $"grammar {Models.Count + 1}, {phase.Name}" : phase.Name;
        double ofGrammar = double.Lerp(phase.StartCompletion, phase.EndCompletion, (double)_pass / phase.Passes);
        double completion = (Models.Count + ofGrammar) / options.Grammars;
        Steps.Add(training.Report(stage, _pass, completion, logLikelihood));
    }

    private Phase[] PlanPhases()
    {
        if (options.HasFixedStates)
        {
            int[] states = training.FixedStates(skeleton, options.States);
            _budget.Require(states);
            return [new("EM", options.Iterations ?? FixedStatePasses, () => StartFixedStates(states))];
        }

        int cycleCount = options.Cycles ?? DefaultCycleCount();
        return [.. Enumerable.Range(1, cycleCount).SelectMany(cycle => PlanCycle(cycle, cycleCount))];
    }

    private int DefaultCycleCount()
    {
        double cycles = Math.Log(skeleton.TotalCount / NodesForNoCycle, DataGrowthPerCycle);
        return (int)Math.Clamp(Math.Round(cycles), MinDefaultCycles, MaxDefaultCycles);
    }

    private Phase[] PlanCycle(int cycle, int cycleCount)
    {
        // Progress is reported as if each cycle took as long as all those before it.
        double start = Math.Pow(2, cycle - 1 - cycleCount);
        double splitEnd = (1 + SplitShareOfCycle) * start;

        int splitPasses = Math.Max(1, options.Iterations ?? PassesAfterSplit);
        var split = new Phase($"split {cycle}", splitPasses, SplitStates)
        {
            StartCompletion = start,
            EndCompletion = splitEnd,
        };

        int mergePasses = Math.Min(PassesAfterMerge, options.Iterations ?? PassesAfterMerge);
        var merge = new Phase($"merge {cycle}", mergePasses, MergeWeakestSplits)
        {
            StartCompletion = splitEnd,
            EndCompletion = 2 * start,
            YieldsCoarseModel = cycle is 2 or 3 && cycle < cycleCount,
        };

        return [split, merge];
    }

    private TensorRules StartFixedStates(int[] states)
    {
        return options.SpectralStart
            ? SpectralStart.Counts(skeleton, states, control.Team, _random, options.CancellationToken)
            : StateSplitting.Split(_em.Counts, states, _random);
    }

    private TensorRules SplitStates()
    {
        _isSplit = _budget.ChooseSplits(_em.Counts.States);

        // The start symbol always keeps its one state.
        _wasLimited |= _isSplit.Skip(1).Contains(false);
        return StateSplitting.Split(_em.Counts, WeightBudget.Doubled(_em.Counts.States, _isSplit), _random);
    }

    private TensorRules MergeWeakestSplits() =>
        StateMerging.MergeWeakest(_em, skeleton, _isSplit, MergedShare, control.Team.Cluster);

    /// <summary>Writes the run to a checkpoint, or reads it back.</summary>
    private void Sync(State state)
    {
        state.Sync(ref _phase);
        state.Sync(ref _pass);
        state.Sync(Steps);
        state.Sync(CoarseModels, model => SyncModel(state, model));
        state.Sync(Models, model => SyncModel(state, model));
        _random.Sync(state);

        TensorRules counts = SyncTensors(state, _em.Counts);
        if (counts != _em.Counts)
            _em.Restart(counts);

        _isSplit = state.Copy(_isSplit);
        state.Sync(ref _wasLimited);
    }

    private LatentModel SyncModel(State state, LatentModel? model)
    {
        TensorRules weights = SyncTensors(state, model?.Weights);
        float[][] priors = new float[skeleton.Symbols.Length][];
        for (int symbol = 0; symbol < priors.Length; symbol++)
            priors[symbol] = state.Copy(model?.Priors[symbol] ?? []);
        return new(weights, priors);
    }

    /// <summary>Returns the same tensors if they were written, and new ones if they were read.</summary>
    private TensorRules SyncTensors(State state, TensorRules? tensors)
    {
        int[] states = state.Copy(tensors?.States ?? []);
        float[] values = state.Copy(tensors?.Values ?? []);
        return values == tensors?.Values ? tensors : new(skeleton.Rules, states, values);
    }

    /// <param name="Name">The stage in progress reports.</param>
    /// <param name="Passes">The number of passes of EM.</param>
    /// <param name="ChangeStates">Returns the counts that the passes start from.</param>
    private sealed record Phase(string Name, int Passes, Func<TensorRules> ChangeStates)
    {
        /// <summary>The share of one grammar's training that is done when the phase starts.</summary>
        public double StartCompletion { get; init; }

        public double EndCompletion { get; init; } = 1;

        /// <summary>Whether the model at its end is kept to prune for the final one.</summary>
        public bool YieldsCoarseModel { get; init; }
    }
}
