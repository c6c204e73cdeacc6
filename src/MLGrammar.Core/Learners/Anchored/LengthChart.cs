using System.Numerics.Tensors;

namespace MLGrammar.Learners.Anchored;

/// <summary>The inside-outside algorithm for sentences of which only the lengths are known.</summary>
/// <remarks>
/// To leave long sentences out would teach a grammar that there are none. To forget just their words biases nothing,
/// and one cell for each length then serves them all.
/// </remarks>
internal sealed class LengthChart
{
    /// <summary>A length that is less probable is passed over, since the inverse might overflow.</summary>
    private const double MinProbability = 1e-200;

    private readonly RuleCounts _rules;
    private readonly int _maxLength;

    // By symbol and length. The reversed rows make a sum over split points a dot product.
    private readonly double[][] _inside;
    private readonly double[][] _reversed;
    private readonly double[][] _outside;

    /// <summary>For each length, the probability that each pair of children gives it.</summary>
    private readonly double[][] _pairs;

    private LengthChart(RuleCounts rules, int maxLength)
    {
        _rules = rules;
        _maxLength = maxLength;
        _inside = Matrix(rules.SymbolCount, maxLength + 1);
        _reversed = Matrix(rules.SymbolCount, maxLength + 1);
        _outside = Matrix(rules.SymbolCount, maxLength + 1);
        _pairs = Matrix(maxLength + 1, rules.PairCount);
    }

    /// <summary>The expected uses of each rule.</summary>
    /// <param name="probabilities">The rules' probabilities.</param>
    /// <param name="sentences">How many sentences have each length.</param>
    public static RuleCounts Count(RuleCounts probabilities, double[] sentences)
    {
        var chart = new LengthChart(probabilities, sentences.Length - 1);
        chart.FillInside();
        foreach (var (length, probability) in chart._inside[0].Index())
            chart._outside[0][length] = probability > MinProbability ? sentences[length] / probability : 0;

        RuleCounts counts = chart.Gradient();
        TensorPrimitives.Multiply(counts.Values, probabilities.Values, counts.Values);
        return counts;
    }

    private static double[][] Matrix(int rows, int columns) =>
        [.. Enumerable.Range(0, rows).Select(_ => new double[columns])];

    /// <summary>A symbol's probabilities of the lengths from length − 1 down to 1.</summary>
    private ReadOnlySpan<double> Descending(int symbol, int length) =>
        _reversed[symbol].AsSpan(_maxLength - length + 1, length - 1);

    private void FillInside()
    {
        for (int length = 1; length <= _maxLength; length++)
        {
            for (int left = 1; left < _rules.SymbolCount; left++)
            {
                for (int right = 1; right < _rules.SymbolCount; right++)
                {
                    _pairs[length][_rules.Pair(left, right)] =
                        TensorPrimitives.Dot(_inside[left].AsSpan(1..length), Descending(right, length));
                }
            }

            for (int head = 0; head < _rules.SymbolCount; head++)
            {
                _inside[head][length] = length == 1
                    ? TensorPrimitives.Sum<double>(_rules.Lexical(head))
                    : TensorPrimitives.Dot<double>(_rules.Binary(head), _pairs[length]);
                _reversed[head][_maxLength - length] = _inside[head][length];
            }
        }
    }

    private RuleCounts Gradient()
    {
        var gradient = RuleCounts.Zero(_rules.Anchors, _rules.Words);
        for (int length = _maxLength; length > 1; length--)
        {
            double[] pairOutside = new double[_rules.PairCount];
            for (int head = 0; head < _rules.SymbolCount; head++)
            {
                double outside = _outside[head][length];
                TensorPrimitives.MultiplyAdd(_pairs[length], outside, gradient.Binary(head), gradient.Binary(head));
                TensorPrimitives.MultiplyAdd(_rules.Binary(head), outside, pairOutside, pairOutside);
            }

            PassToChildren(pairOutside, length);
        }

        for (int head = 0; head < _rules.SymbolCount; head++)
            gradient.Lexical(head).Fill(_outside[head][1]);
        return gradient;
    }

    private void PassToChildren(double[] pairOutside, int length)
    {
        for (int child = 1; child < _rules.SymbolCount; child++)
        {
            Span<double> outside = _outside[child].AsSpan(1..length);
            for (int sibling = 1; sibling < _rules.SymbolCount; sibling++)
            {
                double eitherSide = pairOutside[_rules.Pair(child, sibling)] + pairOutside[_rules.Pair(sibling, child)];
                TensorPrimitives.MultiplyAdd(Descending(sibling, length), eitherSide, outside, outside);
            }
        }
    }
}
