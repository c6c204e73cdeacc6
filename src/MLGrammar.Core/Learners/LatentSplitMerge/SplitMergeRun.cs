using MLGrammar.Model;
using MLGrammar.Training;
using MLGrammar.Training.Checkpoints;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentSplitMerge;

/// <summary>Trains the grammars of a product, one after another. Each is a list of phases: a change of the states, then passes of EM.</summary>
internal sealed class SplitMergeRun(TreeData data, Skeleton skeleton, RunControl control, LatentSplitMergeOptions options)
{
    private const int PassesAfterSplit = 20, PassesAfterMerge = 4, FixedStatePasses = 50;
    private const double MergedShare = 0.5;

    private readonly CountedRandom _random = new(Seeds.Of(options));
    private LatentEm _em = new(skeleton, control.Team, options.Smoothing);

    /// <summary>The phase under way, and its next pass; zero before its change of states.</summary>
    private int _phase, _pass;

    public List<TrainingStep> Steps { get; } = [];

    /// <summary>The first grammar after its early cycles, which is cheap and prunes far better than the plain one.</summary>
    public List<LatentModel> Coarse { get; } = [];

    public List<LatentModel> Grammars { get; } = [];

    /// <summary>Each cycle needs about four times the data of the one before.</summary>
    private int Cycles => options.Cycles ?? (int)Math.Clamp(Math.Round(Math.Log(skeleton.SymbolCounts.Sum() / 350, 4)), 2, 6);

    public void Train()
    {
        Phase[] phases = options.States is not null || options.SpectralStart ? [FixedStates()] : [.. Enumerable.Range(1, Cycles).SelectMany(SplitAndMerge)];
        _em.Restart(StateChanges.Unsplit(skeleton));
        control.Track("split-merge", Sync);
        while (Grammars.Count < options.Grammars && !control.IsStopped)
        {
            for (; _phase < phases.Length && Fit(phases[_phase]); (_phase, _pass) = (_phase + 1, 0))
            {
                if (Grammars.Count == 0 && phases[_phase].Prunes)
                    Coarse.Add(_em.Model());
            }

            // An unfinished grammar would only weaken a product.
            if (!control.IsStopped || Grammars.Count == 0)
                Grammars.Add(_em.Model());
            (_em, _phase) = (new(skeleton, control.Team, options.Smoothing), 0);
            _em.Restart(StateChanges.Unsplit(skeleton));
        }
    }

    private Phase FixedStates() => new("EM", options.Iterations ?? FixedStatePasses, 0, 1, () =>
    {
        int[] states = StateBudget.For(skeleton, options.States ?? StateBudget.Default(skeleton));
        return options.SpectralStart ? SpectralStart.Counts(skeleton, states, control.Team, _random, options.CancellationToken) : StateChanges.Split(_em.Counts, states, _random);
    });

    private Phase[] SplitAndMerge(int cycle)
    {
        double began = Math.Pow(2, cycle - Cycles) - Math.Pow(2, cycle - 1 - Cycles);
        return
        [
            new($"split {cycle}", Math.Max(1, options.Iterations ?? PassesAfterSplit), began, 1.8 * began, () => StateChanges.Split(_em.Counts, [1, .. _em.Counts.States.Skip(1).Select(states => 2 * states)], _random)),
            new($"merge {cycle}", Math.Min(PassesAfterMerge, options.Iterations ?? PassesAfterMerge), 1.8 * began, 2 * began, () => StateChanges.MergeWeakest(_em, skeleton, MergedShare, control.Team.Cluster))
            {
                Prunes = cycle is 2 or 3 && cycle < Cycles,
            },
        ];
    }

    /// <summary>False if it was stopped. A checkpoint comes before a pass, so a resumed run has filled the chart by the time that a merge reads it.</summary>
    private bool Fit(Phase phase)
    {
        if (_pass == 0)
            _em.Restart(phase.Change());
        for (_pass = Math.Max(1, _pass); _pass <= phase.Passes && control.Continues(); _pass++)
        {
            double completion = (Grammars.Count + double.Lerp(phase.Began, phase.Ends, (double)_pass / phase.Passes)) / options.Grammars;
            Steps.Add(data.Report(options.Grammars > 1 ? $"grammar {Grammars.Count + 1}, {phase.Name}" : phase.Name, _pass, completion, _em.Pass()));
        }

        return !control.IsStopped;
    }

    private void Sync(State state)
    {
        TensorRules Tensors(TensorRules? tensors)
        {
            var (states, values) = (state.Copy(tensors?.States ?? []), state.Copy(tensors?.Values ?? []));
            return values == tensors?.Values ? tensors : new(skeleton.Rules, states, values);
        }

        LatentModel Model(LatentModel? model) => new(Tensors(model?.Weights), [.. skeleton.Symbols.Select((_, symbol) => state.Copy(model?.Priors[symbol] ?? []))]);
        state.Sync(ref _phase);
        state.Sync(ref _pass);
        state.Sync(Steps);
        state.Sync(Coarse, Model);
        state.Sync(Grammars, Model);
        _random.Sync(state);
        if (Tensors(_em.Counts) is var counts && counts != _em.Counts)
            _em.Restart(counts);
    }

    private sealed record Phase(string Name, int Passes, double Began, double Ends, Func<TensorRules> Change)
    {
        public bool Prunes { get; init; }
    }
}
