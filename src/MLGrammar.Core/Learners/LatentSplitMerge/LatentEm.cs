using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Engines.Pruned;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentSplitMerge;

/// <summary>EM over the latent states of given trees (Matsuzaki et al. 2005). Its state is the expected counts, which splitting and merging reshape.</summary>
internal sealed class LatentEm(Skeleton skeleton, Team team, double smoothing)
{
    /// <summary>The weight of a word's class and of a wider class, in sightings.</summary>
    private const float WordBackoff = 1, ClassBackoff = 5;

    /// <summary>The share of the mean over a symbol's states in each state's rules and words.</summary>
    private const float RuleShare = 0.01f, WordShare = 0.25f;

    private readonly RuleMoments _moments = new(skeleton, team);
    private readonly AlignedBuffer<float>[] _scratch = [.. Enumerable.Range(0, team.Threads).Select(_ => new AlignedBuffer<float>())];
    private readonly float[] _factors = new float[skeleton.Weights.Length];
    private readonly int[][] _rulesOfSymbol = [.. Enumerable.Range(0, skeleton.Rules.Length).GroupBy(rule => skeleton.Rules[rule].Head).OrderBy(rules => rules.Key).Select(rules => rules.ToArray())];
    private TensorRules _weights = new([], []);

    public TensorRules Counts { get; private set; } = new([], []);

    public TreeShard Shard { get; } = new(skeleton, team.Cluster);

    /// <summary>The vectors of the last pass, at the nodes of the shard.</summary>
    public ForestChart Chart { get; } = new(TensorKernel.Best);

    /// <summary>Goes on from other counts, which may have other states.</summary>
    public void Restart(TensorRules counts)
    {
        (Counts, _weights) = (counts, counts);
        Chart.Bind(skeleton.Forest, counts);
        LargeArrays.Release(counts.Values.Length);
        _weights = new(skeleton.Rules, counts.States);
        Chart.Bind(skeleton.Forest, _weights);
    }

    /// <summary>Makes weights from the counts, then counts from the weights. Returns the log-likelihood of the trees under those weights.</summary>
    public double Pass()
    {
        Maximize(_weights);
        double[] logs = new double[Shard.Chunks.Length];
        team.For(logs.Length, (worker, chunk) => logs[chunk] = Expect(Shard.Chunks[chunk], _scratch[worker]));
        _moments.Sum(Chart.Inside, Chart.Outside, _factors, Counts);
        team.ForSlices(0, Counts.Values.Length, (start, end) => TensorPrimitives.Multiply(Counts.Values.AsSpan(start..end), _weights.Values.AsSpan(start..end), Counts.Values.AsSpan(start..end)));
        return team.Cluster.Total(logs.Sum()) / skeleton.Unit;
    }

    public LatentModel Model()
    {
        var weights = new TensorRules(skeleton.Rules, Counts.States);
        Maximize(weights);
        return new(weights, StateShares());
    }

    /// <summary>For each symbol, the share of its nodes that each state has.</summary>
    public float[][] StateShares() => [.. Enumerable.Range(0, _rulesOfSymbol.Length).Select(symbol =>
    {
        float[] totals = Totals(Counts, Counts, symbol);
        TensorPrimitives.Divide(totals, totals.Sum(), totals);
        return totals;
    })];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Expect(TreeChunk chunk, AlignedBuffer<float> scratch)
    {
        Chart.Run(chunk.FirstNode, chunk.NodeEnd, chunk.Roots, scratch);
        for (int node = chunk.FirstNode; node < chunk.NodeEnd; node++)
            _factors[node] = skeleton.Weights[node] * Chart.Shrink(node);
        return chunk.Roots.Sum(root => Chart.Total(root) is { IsZero: false } total ? skeleton.Weights[root] * total.LogMagnitude : 0);
    }

    private void Maximize(TensorRules weights)
    {
        float open = (float)(smoothing * skeleton.Lexicon.Openness);
        LexicalSmoothing.Apply(skeleton, Counts, weights, open * WordBackoff, ClassBackoff);
        team.For(_rulesOfSymbol.Length, (_, symbol) => Normalize(weights, symbol, open));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float[] Totals(TensorRules phrasal, TensorRules lexical, int symbol)
    {
        double[] totals = new double[Counts.States[symbol]];
        foreach (int rule in _rulesOfSymbol[symbol])
        {
            ReadOnlySpan<float> entry = lexical[rule];
            for (int state = 0; state < totals.Length; state++)
                totals[state] += rule < skeleton.PhraseRuleCount ? TensorPrimitives.Sum<float>(phrasal.Row(rule, state)) : entry[state];
        }

        return Array.ConvertAll(totals, total => (float)total);
    }

    /// <summary>Divides by each state's total, and mixes in the mean over the head's states (Petrov et al. 2006).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void Normalize(TensorRules weights, int symbol, float open)
    {
        float[] totals = Totals(Counts, weights, symbol), own = new float[totals.Length], shared = new float[totals.Length], inMean = new float[totals.Length], mean = [];
        float share = Math.Min(0.5f, Math.Max(1e-4f * (float)smoothing, open * (skeleton.Rules[_rulesOfSymbol[symbol][0]].IsLexical ? WordShare : RuleShare)));
        int live = totals.Count(total => total > 1e-20f);
        for (int state = 0; state < totals.Length; state++)
        {
            // A state that nothing uses takes the mean alone.
            bool used = totals[state] > 1e-20f;
            shared[state] = used ? share : 1;
            (own[state], inMean[state]) = used ? ((1 - shared[state]) / totals[state], 1 / (totals[state] * live)) : (0, 0);
        }

        foreach (int rule in _rulesOfSymbol[symbol])
        {
            if (rule >= skeleton.PhraseRuleCount)
            {
                Span<float> entry = weights[rule];
                float average = 0;
                for (int state = 0; state < entry.Length; state++)
                    average += entry[state] * inMean[state];
                for (int state = 0; state < entry.Length; state++)
                    entry[state] = (entry[state] * own[state]) + (average * shared[state]) is var weight && weight >= TensorRules.SmallestWeight ? weight : 0;
                continue;
            }

            int length = Counts.Row(rule, 0).Length;
            mean = mean.Length < length ? new float[length] : mean;
            Span<float> averages = mean.AsSpan(0, length);
            averages.Clear();
            for (int state = 0; state < totals.Length; state++)
                TensorPrimitives.MultiplyAdd(Counts.Row(rule, state), inMean[state], averages, averages);
            for (int state = 0; state < totals.Length; state++)
                Blend(Counts.Row(rule, state), own[state], averages, shared[state], weights.Row(rule, state));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Blend(ReadOnlySpan<float> counts, float own, ReadOnlySpan<float> mean, float shared, Span<float> weights)
    {
        int index = 0;
        for (; index + System.Numerics.Vector<float>.Count <= weights.Length; index += System.Numerics.Vector<float>.Count)
        {
            var blend = (new System.Numerics.Vector<float>(counts[index..]) * own) + (new System.Numerics.Vector<float>(mean[index..]) * shared);
            (blend & System.Numerics.Vector.GreaterThanOrEqual<float>(blend, new(TensorRules.SmallestWeight))).CopyTo(weights[index..]);
        }

        for (; index < weights.Length; index++)
            weights[index] = (counts[index] * own) + (mean[index] * shared) is var weight && weight >= TensorRules.SmallestWeight ? weight : 0;
    }
}
