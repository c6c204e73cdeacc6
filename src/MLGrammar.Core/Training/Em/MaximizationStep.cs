using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;
using MLGrammar.Model;

namespace MLGrammar.Training.Em;

/// <summary>Turns expected counts into rule probabilities.</summary>
/// <remarks>
/// A rule's probability is its count over the total of its head's rules. Smoothing then moves each lexical weight
/// towards what its word would get if the head emitted words by their frequency in the corpus.
/// </remarks>
internal sealed class MaximizationStep
{
    /// <summary>
    /// EM shrinks a useless weight geometrically. Below this it becomes zero, long before it would be denormal.
    /// </summary>
    private const double MinWeight = 1e-40;

    /// <summary>A state with a smaller count is unused: the inverse might overflow.</summary>
    private const double MinTotal = 1e-300;

    /// <summary>A word of the grammar that the corpus lacks is smoothed as if it had this count.</summary>
    private const double UnseenWordCount = 0.5;

    /// <summary>
    /// With smoothing, this share of each state's weight is spread over all its rules, so that any sentence keeps a
    /// parse.
    /// </summary>
    private const double FloorShare = 1e-7;

    private readonly RuleTable _table;
    private readonly double _smoothing;

    /// <summary>The runs of weights that rewrite each state.</summary>
    private readonly List<Range>[] _runs;

    /// <summary>For a lexical weight, its word's share among its head's words; zero for other weights.</summary>
    private readonly double[] _wordShares = [];

    /// <summary>For each weight, its part of the floor. Lexical rules and the others get half each.</summary>
    private readonly double[] _floors = [];

    public MaximizationStep(RuleTable table, Corpus corpus, double smoothing)
    {
        _table = table;
        _smoothing = smoothing;
        _runs = ListRuns(table);
        if (smoothing == 0)
            return;

        double[] frequencies = corpus.SumByWord(example => example.Occurrences);
        _wordShares = new double[table.WeightCount];
        for (StateRules rule = table.ExpandStates(); rule.MoveNext();)
        {
            if (rule.Body is [< 0 and var word])
                _wordShares[rule.Weight] = Math.Max(UnseenWordCount, frequencies[~word]);
        }

        Normalization.PerHead(table, _wordShares);

        double[] phraseShares = Array.ConvertAll(_wordShares, share => share > 0 ? 0 : 1.0);
        Normalization.PerHead(table, phraseShares);
        _floors = Normalization.PerHead(table, [.. phraseShares.Zip(_wordShares, (phrase, word) => phrase + word)]);
    }

    /// <summary>Updates weights in place. A state that no parse uses keeps the weights it had.</summary>
    public void Update(double[] weights, double[] counts, Team team) =>
        team.For(_table.StateCount, (_, state) => UpdateState(weights, counts, _runs[state]));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void UpdateState(double[] weights, double[] counts, List<Range> runs)
    {
        double total = 0;
        foreach (Range run in runs)
            total += TensorPrimitives.Sum<double>(counts.AsSpan(run));
        if (total < MinTotal)
            return;

        double lexical = 0;
        foreach (Range run in runs)
        {
            Span<double> shares = weights.AsSpan(run);
            TensorPrimitives.Multiply(counts.AsSpan(run), 1 / total, shares);
            for (int index = 0; index < shares.Length; index++)
            {
                if (shares[index] < MinWeight)
                    shares[index] = 0;
                else if (_smoothing > 0 && _wordShares[run.Start.Value + index] > 0)
                    lexical += shares[index];
            }
        }

        if (_smoothing == 0)
            return;

        foreach (Range run in runs)
            Smooth(weights.AsSpan(run), _wordShares.AsSpan(run), _floors.AsSpan(run), lexical);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Smooth(
        Span<double> weights, ReadOnlySpan<double> wordShares, ReadOnlySpan<double> floors, double lexical)
    {
        for (int index = 0; index < weights.Length; index++)
        {
            double weight = weights[index];
            if (wordShares[index] > 0)
                weight += _smoothing * ((lexical * wordShares[index]) - weight);
            weights[index] = weight + (FloorShare * (floors[index] - weight));
        }
    }

    private static List<Range>[] ListRuns(RuleTable table)
    {
        List<Range>[] runs = [.. table.SymbolOfState.Select(_ => new List<Range>())];
        int[] heads = table.HeadStates;
        int start = 0;
        while (start < heads.Length)
        {
            int length = heads.AsSpan(start).IndexOfAnyExcept(heads[start]);
            int end = length < 0 ? heads.Length : start + length;
            runs[heads[start]].Add(start..end);
            start = end;
        }

        return runs;
    }
}
