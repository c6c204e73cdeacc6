using MLGrammar.Learning.Treebanks;
using MLGrammar.Numerics;

namespace MLGrammar.Learning.LatentSplitMerge;

/// <summary>Trains the grammars of a product, one after another.</summary>
internal sealed class SplitMergeRun(TreeData data, Skeleton skeleton, Team team, LatentSplitMergeOptions options)
{
    private static readonly int PassesAfterSplit = (int)Tune.Get("IS", 30), PassesAfterMerge = (int)Tune.Get("IM", 10), FixedStatePasses = 50;
    private static readonly double MergedShare = Tune.Get("MERGE", 0.5);

    private readonly Random _random = new(options.Seed ?? 0);
    private readonly LatentEm _em = new(skeleton, team, options.Smoothing);

    public List<TrainingStep> Steps { get; } = [];

    /// <summary>The first grammar after its early cycles, which is cheap and prunes far better than the plain one.</summary>
    public List<LatentModel> Coarse { get; } = [];

    /// <summary>Each cycle needs about four times the data of the one before.</summary>
    private int Cycles => options.Cycles ?? (int)Math.Clamp(Math.Round(Math.Log(skeleton.SymbolCounts.Sum() / 350, 4)), 2, 6);

    public LatentModel Train(int grammar)
    {
        _em.Counts = StateChanges.Unsplit(skeleton);
        if (options.States is not null || options.SpectralStart)
            FitFixedStates(grammar);
        else
            SplitAndMerge(grammar);
        return _em.Model();
    }

    private void FitFixedStates(int grammar)
    {
        int[] states = StateBudget.For(skeleton, options.States ?? StateBudget.Default(skeleton));
        _em.Counts = options.SpectralStart ? SpectralStart.Counts(skeleton, states, team, _random, options.CancellationToken) : StateChanges.Split(_em.Counts, states, _random);
        Fit(grammar, "EM", options.Iterations ?? FixedStatePasses, 0, 1);
    }

    private void SplitAndMerge(int grammar)
    {
        for (int cycle = 1; cycle <= Cycles; cycle++)
        {
            int[] before = _em.Counts.States;
            double began = Math.Pow(2, cycle - Cycles) - Math.Pow(2, cycle - 1 - Cycles);
            _em.Counts = StateChanges.Split(_em.Counts, [1, .. before.Skip(1).Select(states => 2 * states)], _random);
            Fit(grammar, $"split {cycle}", Math.Max(1, options.Iterations ?? PassesAfterSplit), began, 1.8 * began);
            _em.Counts = StateChanges.MergeWeakest(_em, skeleton, before, MergedShare);
            Fit(grammar, $"merge {cycle}", Math.Min(PassesAfterMerge, options.Iterations ?? PassesAfterMerge), 1.8 * began, 2 * began);
            if (grammar == 0 && cycle is 2 or 3 && cycle < Cycles)
                Coarse.Add(_em.Model());
        }
    }

    private void Fit(int grammar, string stage, int passes, double began, double ends)
    {
        for (int pass = 1; pass <= passes; pass++)
        {
            double completion = (grammar + began + ((ends - began) * pass / passes)) / options.Grammars;
            Steps.Add(data.Report(options.Grammars > 1 ? $"grammar {grammar + 1}, {stage}" : stage, pass, completion, _em.Pass()));
        }
    }
}
