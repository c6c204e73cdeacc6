using System.Runtime.CompilerServices;
using MLGrammar.Grammars;

namespace MLGrammar.Learning.InsideOutside;

/// <summary>Turns expected counts into rule probabilities.</summary>
internal sealed class MaximizationStep
{
    /// <summary>EM shrinks a useless weight geometrically. Below this it becomes zero, long before it would be denormal.</summary>
    private const double SmallestWeight = 1e-40;

    /// <summary>With smoothing, this share of each state's weight is spread over all its rules, so that any sentence keeps a parse.</summary>
    private const double FloorShare = 1e-7;

    private readonly RuleTable _table;
    private readonly double _smoothing;

    /// <summary>For a lexical weight, its word's share among its head's words; zero for other weights.</summary>
    private readonly double[] _wordShares = [];
    private readonly double[] _floors = [];

    public MaximizationStep(RuleTable table, Corpus corpus, double smoothing)
    {
        (_table, _smoothing) = (table, smoothing);
        if (smoothing == 0)
            return;
        double[] frequencies = corpus.SumByWord(example => example.Occurrences);
        _wordShares = new double[table.WeightCount];
        for (StateRules rule = table.ExpandStates(); rule.MoveNext();)
            _wordShares[rule.Weight] = rule.Body is [< 0 and var word] ? Math.Max(0.5, frequencies[~word]) : 0;
        Normalization.PerHead(table, _wordShares);
        double[] phraseShares = Normalization.PerHead(table, Array.ConvertAll(_wordShares, share => share > 0 ? 0 : 1.0));
        _floors = Normalization.PerHead(table, [.. phraseShares.Zip(_wordShares, (phrase, word) => phrase + word)]);
    }

    /// <summary>Updates weights in place. A state that no parse uses keeps the weights it had.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Update(double[] weights, double[] counts)
    {
        int[] heads = _table.HeadStates;
        double[] inverses = Array.ConvertAll(Normalization.HeadTotals(_table, counts), total => total > 1e-300 ? 1 / total : 0);
        for (int index = 0; index < weights.Length; index++)
        {
            double inverse = inverses[heads[index]], weight = counts[index] * inverse;
            weights[index] = inverse == 0 ? weights[index] : weight < SmallestWeight ? 0 : weight;
        }

        if (_smoothing > 0)
            Smooth(weights);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Smooth(double[] weights)
    {
        int[] heads = _table.HeadStates;
        double[] lexical = new double[_table.StateCount];
        for (int index = 0; index < weights.Length; index++)
            lexical[heads[index]] += _wordShares[index] > 0 ? weights[index] : 0;
        for (int index = 0; index < weights.Length; index++)
        {
            double weight = weights[index];
            if (_wordShares[index] > 0)
                weight += _smoothing * ((lexical[heads[index]] * _wordShares[index]) - weight);
            weights[index] = weight + (FloorShare * (_floors[index] - weight));
        }
    }
}
