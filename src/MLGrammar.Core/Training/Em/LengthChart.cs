using System.Numerics.Tensors;

namespace MLGrammar.Training.Em;

/// <summary>The inside-outside algorithm for sentences of which only the lengths are read.</summary>
/// <remarks>
/// With the words unknown, all spans of a width are alike, so one row for each state serves every sentence, in
/// quadratic time. The inside weight of width n is kept times zⁿ, which changes no count, with a z that keeps it in
/// the range of a double.
/// </remarks>
internal sealed class LengthChart
{
    /// <summary>z changes when a width's weights leave this range. No one token takes them out of a double's.</summary>
    private const double MaxLogWeight = 100;

    private readonly DenseRules _weights;
    private readonly int _states;
    private readonly int _maxLength;

    /// <summary>By state and width, and the same with the widths reversed, which lines up a span's two parts.</summary>
    private readonly double[][] _inside;
    private readonly double[][] _reversed;

    /// <summary>For the width at hand, the sum over its splits of each pair of children's inside weights.</summary>
    private readonly double[] _pairs;
    private double _logZ;

    private LengthChart(DenseRules weights, int maxLength)
    {
        _weights = weights;
        _states = weights.States;
        _maxLength = maxLength;
        _inside = NewRows();
        _reversed = NewRows();
        _pairs = new double[_states * _states];
    }

    /// <summary>Adds the rules' expected counts, and returns the log-likelihood of the lengths.</summary>
    /// <param name="weights">A PCFG that gives every length some probability.</param>
    /// <param name="lengths">The weight of the sentences of each length.</param>
    /// <param name="counts">Is added to.</param>
    public static double Count(DenseRules weights, IReadOnlyDictionary<int, double> lengths, DenseRules counts)
    {
        if (lengths.Count == 0)
            return 0;

        var chart = new LengthChart(weights, lengths.Keys.Max());
        chart.FillInside();

        double[][] outside = chart.NewRows();
        double logLikelihood = lengths.Sum(entry => chart.CountRoots(entry.Key, entry.Value, outside, counts));
        for (int width = chart._maxLength; width > 1; width--)
            chart.CountChildren(width, outside, counts);

        chart.CountWords(outside, counts);
        return logLikelihood;
    }

    /// <summary>The multiplications of the inside pass.</summary>
    public static double Cost(int states, int maxLength) =>
        (double)states * states * maxLength * ((maxLength / 2.0) + states);

    private double[][] NewRows() => [.. Enumerable.Range(0, _states).Select(_ => new double[_maxLength + 1])];

    /// <summary>The inside weights of the other part, for parts of width 1, 2 and so on within a span.</summary>
    private Span<double> Sisters(int state, int width) => _reversed[state].AsSpan(_maxLength - width + 1, width - 1);

    private void SetInside(int state, int width, double weight)
    {
        _inside[state][width] = weight;
        _reversed[state][_maxLength - width] = weight;
    }

    private void FillInside()
    {
        for (int state = 0; state < _states; state++)
            SetInside(state, 1, _weights.WordTotal(state));

        for (int width = 2; width <= _maxLength; width++)
        {
            SumPairs(width);
            for (int state = 0; state < _states; state++)
                SetInside(state, width, TensorPrimitives.Dot<double>(_weights.Children(state), _pairs));
            KeepInRange(width);
        }
    }

    private void SumPairs(int width)
    {
        for (int pair = 0; pair < _pairs.Length; pair++)
        {
            Span<double> left = _inside[pair / _states].AsSpan(1, width - 1);
            _pairs[pair] = TensorPrimitives.Dot<double>(left, Sisters(pair % _states, width));
        }
    }

    private void KeepInRange(int widest)
    {
        double logPeak = Math.Log(_inside.Max(row => row[widest]));
        if (Math.Abs(logPeak) < MaxLogWeight)
            return;

        double logFactor = -logPeak / widest;
        _logZ += logFactor;
        for (int width = 1; width <= widest; width++)
        {
            double factor = Math.Exp(logFactor * width);
            for (int state = 0; state < _states; state++)
                SetInside(state, width, factor * _inside[state][width]);
        }
    }

    private double CountRoots(int length, double weight, double[][] outside, DenseRules counts)
    {
        double total = Enumerable.Range(0, _states).Sum(state => _weights.Root(state) * _inside[state][length]);
        for (int state = 0; state < _states; state++)
        {
            outside[state][length] = weight * _weights.Root(state) / total;
            counts.Root(state) += outside[state][length] * _inside[state][length];
        }

        return weight * (Math.Log(total) - (length * _logZ));
    }

    /// <summary>Counts the binary rules at one width, and passes its outside weights down.</summary>
    private void CountChildren(int width, double[][] outside, DenseRules counts)
    {
        SumPairs(width);
        double[] pairOutside = new double[_pairs.Length];
        double[] uses = new double[_pairs.Length];
        for (int state = 0; state < _states; state++)
        {
            TensorPrimitives.Multiply(_weights.Children(state), outside[state][width], uses);
            TensorPrimitives.Add(pairOutside, uses, pairOutside);
            TensorPrimitives.MultiplyAdd(uses, _pairs, counts.Children(state), counts.Children(state));
        }

        for (int child = 0; child < _states; child++)
        {
            Span<double> parts = outside[child].AsSpan(1, width - 1);
            for (int sister = 0; sister < _states; sister++)
            {
                double onEitherSide = pairOutside[(child * _states) + sister] + pairOutside[(sister * _states) + child];
                TensorPrimitives.MultiplyAdd(Sisters(sister, width), onEitherSide, parts, parts);
            }
        }
    }

    private void CountWords(double[][] outside, DenseRules counts)
    {
        for (int state = 0; state < _states; state++)
        {
            double factor = outside[state][1] * Math.Exp(_logZ);
            TensorPrimitives.MultiplyAdd(_weights.Words(state), factor, counts.Words(state), counts.Words(state));
        }
    }
}
