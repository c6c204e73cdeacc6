using System.Runtime.CompilerServices;

namespace MLGrammar.Engines.Spans;

/// <summary>Inside and outside over the unlabelled binary trees of a sentence, given a score for each span.</summary>
/// <remarks>
/// <code>
/// inside[i, j] = score[i, j] + log Σ(k) exp(inside[i, k] + inside[k, j])
/// </code>
/// A span's marginal is handed down to the children of each split, in proportion to the split's term in that sum.
/// </remarks>
internal sealed class BracketChart
{
    /// <summary>A term this far below the largest, in nats, is lost in rounding, and is not computed.</summary>
    private const float NegligibleGap = -17;

    /// <summary>A less likely span hands nothing down.</summary>
    private const float NegligibleMarginal = 1e-8f;

    private float[] _scores = [];
    private float[] _marginals = [];

    /// <summary>Each span is at [start, end] and at [end, start], so that both children are read in order.</summary>
    private float[] _inside = [];
    private int _length;

    public void Reset(int length)
    {
        _length = length;
        int size = (length + 1) * (length + 1);
        if (_scores.Length < size)
        {
            _scores = new float[size];
            _marginals = new float[size];
            _inside = new float[size];
        }

        Array.Clear(_inside, 0, size);
        Array.Clear(_marginals, 0, size);
    }

    /// <summary>Only for spans of two words or more, since every tree has all the others.</summary>
    public ref float Score(int start, int end) => ref _scores[At(start, end)];

    public float Marginal(int start, int end) => _marginals[At(start, end)];

    /// <summary>Fills in the marginals, and returns the logarithm of the sum over all trees.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public float Run()
    {
        for (int width = 2; width <= _length; width++)
        {
            for (int start = 0; start + width <= _length; start++)
                SumSplits(start, start + width);
        }

        _marginals[At(0, _length)] = 1;
        for (int width = _length; width >= 2; width--)
        {
            for (int start = 0; start + width <= _length; start++)
            {
                if (Marginal(start, start + width) > NegligibleMarginal)
                    HandDown(start, start + width);
            }
        }

        return _inside[At(0, _length)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumSplits(int start, int end)
    {
        ReadOnlySpan<float> lefts = _inside.AsSpan(At(start, start + 1), end - start - 1);
        ReadOnlySpan<float> rights = _inside.AsSpan(At(end, start + 1), lefts.Length);
        float peak = float.MinValue;
        for (int split = 0; split < lefts.Length; split++)
            peak = float.MaxNative(peak, lefts[split] + rights[split]);

        float sum = 0;
        for (int split = 0; split < lefts.Length; split++)
        {
            float gap = lefts[split] + rights[split] - peak;
            if (gap > NegligibleGap)
                sum += MathF.Exp(gap);
        }

        float inside = Score(start, end) + peak + MathF.Log(sum);
        _inside[At(start, end)] = inside;
        _inside[At(end, start)] = inside;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void HandDown(int start, int end)
    {
        float marginal = Marginal(start, end);
        float total = _inside[At(start, end)] - Score(start, end);
        for (int split = start + 1; split < end; split++)
        {
            float gap = _inside[At(start, split)] + _inside[At(end, split)] - total;
            if (gap <= NegligibleGap)
                continue;

            float share = marginal * MathF.Exp(gap);
            _marginals[At(start, split)] += share;
            _marginals[At(split, end)] += share;
        }
    }

    private int At(int start, int end) => (start * (_length + 1)) + end;
}
