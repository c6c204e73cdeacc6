using MLGrammar.Learning.Treebanks;
using MLGrammar.Numerics;

namespace MLGrammar.Learning.LatentSplitMerge;

/// <summary>Trains the grammars of a product, one after another.</summary>
internal sealed class SplitMergeRun(TreeData data, Skeleton skeleton, Team team, LatentSplitMergeOptions options)
{
    private const int PassesAfterSplit = 20, PassesAfterMerge = 4, FixedStatePasses = 50;
    private const double MergedShare = 0.5;

    private readonly Random _random = new(options.Seed ?? 0);

    public List<TrainingStep> Steps { get; } = [];

    /// <summary>The first grammar after its early cycles, which is cheap and prunes far better than the plain one.</summary>
    public List<LatentModel> Coarse { get; } = [];

    /// <summary>Each cycle needs about four times the data of the one before.</summary>
    private int Cycles => options.Cycles ?? (int)Math.Clamp(Math.Round(Math.Log(skeleton.SymbolCounts.Sum() / 350, 4)), 2, 6);

    public LatentModel Train(int grammar)
    {
        var em = new LatentEm(skeleton, team, options.Smoothing);
        em.Restart(StateChanges.Unsplit(skeleton));
        if (options.States is not null || options.SpectralStart)
            FitFixedStates(em, grammar);
        else
            SplitAndMerge(em, grammar);
        return em.Model();
    }

    private void FitFixedStates(LatentEm em, int grammar)
    {
        int[] states = StateBudget.For(skeleton, options.States ?? StateBudget.Default(skeleton));
        em.Restart(options.SpectralStart ? SpectralStart.Counts(skeleton, states, team, _random, options.CancellationToken) : StateChanges.Split(em.Counts, states, _random));
        Fit(em, grammar, "EM", options.Iterations ?? FixedStatePasses, 0, 1);
    }

    private void SplitAndMerge(LatentEm em, int grammar)
    {
        for (int cycle = 1; cycle <= Cycles; cycle++)
        {
            int[] before = em.Counts.States;
            double began = Math.Pow(2, cycle - Cycles) - Math.Pow(2, cycle - 1 - Cycles);
            em.Restart(StateChanges.Split(em.Counts, [1, .. before.Skip(1).Select(states => 2 * states)], _random));
            Fit(em, grammar, $"split {cycle}", Math.Max(1, options.Iterations ?? PassesAfterSplit), began, 1.8 * began);
            em.Restart(StateChanges.MergeWeakest(em, skeleton, before, MergedShare));
            Fit(em, grammar, $"merge {cycle}", Math.Min(PassesAfterMerge, options.Iterations ?? PassesAfterMerge), 1.8 * began, 2 * began);
            if (grammar == 0 && cycle is 2 or 3 && cycle < Cycles)
                Coarse.Add(em.Model());
        }
    }

    private void Fit(LatentEm em, int grammar, string stage, int passes, double began, double ends)
    {
        for (int pass = 1; pass <= passes; pass++)
        {
            double completion = (grammar + began + ((ends - began) * pass / passes)) / options.Grammars;
            Steps.Add(data.Report(options.Grammars > 1 ? $"grammar {grammar + 1}, {stage}" : stage, pass, completion, em.Pass()));
        }
    }
}
