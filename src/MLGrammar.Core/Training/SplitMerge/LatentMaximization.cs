using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Training.SplitMerge;

/// <summary>The M step of <see cref="LatentEm"/>: smoothed weights from expected counts.</summary>
/// <remarks>
/// Each state's weights are (1 − α) p + α p̄, where p is the state's own relative frequencies and p̄ is their mean over
/// the states of its symbol (Petrov et al. 2006). That keeps a state with few nodes from fitting them too closely.
/// </remarks>
internal sealed class LatentMaximization(Skeleton skeleton, Team team, double smoothing)
{
    /// <summary>α for the rules of a phrase, in open text.</summary>
    private const float PhraseMeanShare = 0.01f;

    /// <summary>α for the words of a tag, in open text. It is larger because most words are rare.</summary>
    private const float TagMeanShare = 0.25f;

    /// <summary>α for a closed vocabulary, where there is next to no smoothing.</summary>
    private const float MinMeanShare = 1e-4f;

    /// <summary>However strong the smoothing, half of a state's weight stays its own.</summary>
    private const float MaxMeanShare = 0.5f;

    /// <summary>A state whose count is no greater is taken to be unused, and is not divided by it.</summary>
    private const float NegligibleCount = 1e-20f;

    private readonly float _strength = (float)(smoothing * skeleton.Lexicon.Openness);

    /// <summary>For each symbol, the rules that it heads. Every symbol has some, and lexical ones come last.</summary>
    private readonly int[][] _rulesOfSymbol =
    [
        .. Enumerable.Range(0, skeleton.Rules.Length)
            .GroupBy(rule => skeleton.Rules[rule].Head)
            .OrderBy(rules => rules.Key)
            .Select(rules => rules.ToArray()),
    ];

    public void Maximize(TensorRules counts, TensorRules weights)
    {
        // This leaves smoothed counts in the lexical part of the weights, which are then normalised in place.
        LexicalSmoothing.Apply(skeleton, counts, weights, _strength);
        team.For(_rulesOfSymbol.Length, (_, symbol) => Normalize(symbol, counts, weights));
    }

    /// <summary>For each symbol, the share of its count that each state has.</summary>
    public float[][] StateShares(TensorRules counts)
    {
        float[][] shares = new float[_rulesOfSymbol.Length][];
        for (int symbol = 0; symbol < shares.Length; symbol++)
        {
            float[] totals = StateTotals(symbol, counts, lexicalCounts: counts);
            TensorPrimitives.Divide(totals, totals.Sum(), totals);
            shares[symbol] = totals;
        }

        return shares;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float[] StateTotals(int symbol, TensorRules phraseCounts, TensorRules lexicalCounts)
    {
        double[] totals = new double[phraseCounts.States[symbol]];
        foreach (int rule in _rulesOfSymbol[symbol])
        {
            if (IsLexical(rule))
            {
                ReadOnlySpan<float> entry = lexicalCounts[rule];
                for (int state = 0; state < totals.Length; state++)
                    totals[state] += entry[state];
            }
            else
            {
                for (int state = 0; state < totals.Length; state++)
                    totals[state] += TensorPrimitives.Sum<float>(phraseCounts.Row(rule, state));
            }
        }

        return Array.ConvertAll(totals, total => (float)total);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Normalize(int symbol, TensorRules counts, TensorRules weights)
    {
        float[] totals = StateTotals(symbol, counts, lexicalCounts: weights);
        StateFactors[] factors = FactorsFor(totals, MeanShareOf(symbol));

        float[] meanBuffer = [];
        foreach (int rule in _rulesOfSymbol[symbol])
        {
            if (IsLexical(rule))
            {
                NormalizeLexicalRule(weights[rule], factors);
                continue;
            }

            int rowLength = counts.Row(rule, 0).Length;
            if (meanBuffer.Length < rowLength)
                meanBuffer = new float[rowLength];

            Span<float> mean = meanBuffer.AsSpan(0, rowLength);
            mean.Clear();
            for (int state = 0; state < factors.Length; state++)
                TensorPrimitives.MultiplyAdd(counts.Row(rule, state), factors[state].IntoMean, mean, mean);
            for (int state = 0; state < factors.Length; state++)
                Blend(counts.Row(rule, state), mean, factors[state], weights.Row(rule, state));
        }
    }

    private bool IsLexical(int rule) => rule >= skeleton.PhraseRuleCount;

    /// <summary>A symbol's α.</summary>
    private float MeanShareOf(int symbol)
    {
        bool isTag = IsLexical(_rulesOfSymbol[symbol][0]);
        float share = _strength * (isTag ? TagMeanShare : PhraseMeanShare);
        return Math.Min(MaxMeanShare, Math.Max(MinMeanShare * (float)smoothing, share));
    }

    private static StateFactors[] FactorsFor(float[] totals, float meanShare)
    {
        int usedStateCount = totals.Count(total => total > NegligibleCount);
        var factors = new StateFactors[totals.Length];
        foreach (var (state, total) in totals.Index())
        {
            // A state that nothing uses takes the mean alone.
            factors[state] = total > NegligibleCount
                ? new(Own: (1 - meanShare) / total, FromMean: meanShare, IntoMean: 1 / (total * usedStateCount))
                : new(Own: 0, FromMean: 1, IntoMean: 0);
        }

        return factors;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void NormalizeLexicalRule(Span<float> entry, StateFactors[] factors)
    {
        float mean = 0;
        for (int state = 0; state < entry.Length; state++)
            mean += entry[state] * factors[state].IntoMean;
        for (int state = 0; state < entry.Length; state++)
            entry[state] = Blend(entry[state], mean, factors[state]);
    }

    /// <summary>Blends a whole row, a vector at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Blend(
        ReadOnlySpan<float> counts, ReadOnlySpan<float> mean, StateFactors factors, Span<float> weights)
    {
        var smallestWeight = new Vector<float>(TensorRules.SmallestWeight);
        int index = 0;
        for (; index + Vector<float>.Count <= weights.Length; index += Vector<float>.Count)
        {
            Vector<float> own = new Vector<float>(counts[index..]) * factors.Own;
            Vector<float> blend = own + (new Vector<float>(mean[index..]) * factors.FromMean);
            Vector<float> isLargeEnough = Vector.GreaterThanOrEqual<float>(blend, smallestWeight);
            (blend & isLargeEnough).CopyTo(weights[index..]);
        }

        for (; index < weights.Length; index++)
            weights[index] = Blend(counts[index], mean[index], factors);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Blend(float count, float mean, StateFactors factors)
    {
        float weight = (count * factors.Own) + (mean * factors.FromMean);
        return weight >= TensorRules.SmallestWeight ? weight : 0;
    }

    /// <summary>How one state's counts become its weights.</summary>
    /// <param name="Own">The factor on its counts in its own weights.</param>
    /// <param name="FromMean">The factor on the mean in its own weights.</param>
    /// <param name="IntoMean">The factor on its counts in the mean.</param>
    private readonly record struct StateFactors(float Own, float FromMean, float IntoMean);
}
