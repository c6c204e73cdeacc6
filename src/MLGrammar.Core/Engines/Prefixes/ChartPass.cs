using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Prefixes;

/// <summary>Prefix probabilities (Jelinek and Lafferty 1991), from a chart that is already filled.</summary>
/// <remarks>
/// <para>
/// Let awaited[C, j] be how often row C is expected to start at position j, given the words before it. It is
/// Σ w(A → B C) Σᵢ awaited[A, i] × inside[B, i, j], closed over chains of first children. Whatever follows weighs one,
/// since the PCFG is tight. The inner sum is shared among the rules, so the pass is quadratic in the sentence, and only
/// the chart is cubic. Every value is divided by the probability of its words.
/// </para>
/// <para>
/// In doubles, values far from one are cut off. Once that has happened, the pass gives up unless each position's
/// distribution still sums to one and no word is so unlikely that something cut off could have explained it.
/// </para>
/// </remarks>
internal sealed unsafe class ChartPass<TMath, T>(LeftCorners corners)
    where TMath : struct, IPrefixArithmetic<T>
    where T : unmanaged
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>Three factors over this and a chart's stored value multiply without underflow.</summary>
    private const double MinSafe = 1e-65;

    /// <summary>
    /// A value under this is cut to zero, which keeps denormals out, and one over its inverse to that.
    /// </summary>
    private const double MinKept = 1e-120;

    /// <summary>A word that is less likely than this comes within reach of the chart's own cuts, at 1e-99.</summary>
    private const double MinTrustedProbability = 1e-40;

    /// <summary>Well over the rounding in a position's sum.</summary>
    private const double SumTolerance = 1e-9;

    private readonly ChartPlan _plan = corners.Plan;
    private readonly T[] _awaited = new T[corners.Plan.RowCount];

    /// <summary>The probability of each prefix so far.</summary>
    private WideReal[] _prefixes = [];

    /// <summary>For each phrasal row, its awaited values at the positions so far.</summary>
    private T[] _earlier = [];

    /// <summary>For each start, what turns stored inside values up to this position into scaled ones.</summary>
    private T[] _factors = [];

    /// <summary>The scaled inside values of one row, from each start to this position.</summary>
    private T[] _spans = [];
    private int _stride;
    private bool _mayHaveCut;

    private static bool CanUnderflow => typeof(T) == typeof(double);

    /// <param name="words">The sentence.</param>
    /// <param name="chart">Its inside values; unused if it is empty.</param>
    /// <param name="predictions">Where the results go.</param>
    /// <returns>Whether the number type was wide enough.</returns>
    [MethodImpl(Hot)]
    public bool TryRead(ReadOnlySpan<int> words, IInsideValues<T>? chart, Predictions predictions)
    {
        Begin(words.Length, chart);
        for (int position = 0; position <= words.Length; position++)
        {
            T ended = Await(position, chart);
            T probability = position < words.Length ? ProbabilityOf(words[position]) : ended;
            if (CanUnderflow && _mayHaveCut && !IsTrusted(probability, ended))
                return false;

            WriteNext(predictions, ended);
            predictions.Add(TMath.ToWide(probability));
            if (TMath.IsZero(probability))
                break;

            _prefixes[position + 1] = _prefixes[position] * TMath.ToWide(probability);
        }

        return true;
    }

    private static bool IsSafe(double value) => value is > MinSafe and < 1 / MinSafe;

    private void Begin(int length, IInsideValues<T>? chart)
    {
        _stride = length + 1;
        if (_spans.Length < _stride)
        {
            _prefixes = new WideReal[_stride + 1];
            _earlier = new T[_stride * _plan.PhraseRowCount];
            _factors = new T[_stride];
            _spans = new T[_stride];
        }

        _prefixes[0] = new WideReal(1);
        _mayHaveCut = corners.MinWeight < MinSafe || chart is { DroppedAny: true };
    }

    /// <summary>
    /// Finds what is awaited at a position, and returns the probability that the sentence ends there.
    /// </summary>
    [MethodImpl(Hot)]
    private T Await(int position, IInsideValues<T>? chart)
    {
        Array.Clear(_awaited);
        T ended = default;
        if (position == 0)
        {
            _awaited[_plan.StartRow] = TMath.FromWide(new WideReal(1));
        }
        else
        {
            FindFactors(position, chart!);
            Cells<T> inside = chart!.Values;
            foreach (LeftCorners.LeftChild left in corners.LeftChildren)
                AwaitRightChildren(left, position, inside);
            if (_plan.StartRow < _plan.RowsAt(position))
                ended = TMath.Multiply(*inside[position].At(_plan.StartRow, 0), _factors[0]);
        }

        // Run backwards, the steps carry weight from parents down to their first children.
        UnaryStep[] steps = corners.Closure;
        for (int index = steps.Length - 1; index >= 0; index--)
        {
            UnaryStep step = steps[index];
            _awaited[step.Source] = TMath.MultiplyAdd(_awaited[step.Target], step.Weight, _awaited[step.Source]);
        }

        Remember(position);
        return ended;
    }

    [MethodImpl(Hot)]
    private void FindFactors(int end, IInsideValues<T> chart)
    {
        WideReal inverse = new WideReal(1) / _prefixes[end];
        for (int start = 0; start < end; start++)
        {
            WideReal factor = (_prefixes[start] * inverse).ScaleB(chart.Exponent(end - start, start));
            _factors[start] = TMath.FromWide(factor);
            if (!CanUnderflow || IsSafe(TMath.ToDouble(_factors[start])))
                continue;

            // An empty cell's exponent means nothing, and must not cast doubt on the sentence.
            if (!_mayHaveCut && IsEmpty(chart.Values, start, end))
                _factors[start] = default;
            else
                Cut(ref _factors[start]);
        }
    }

    private bool IsEmpty(Cells<T> inside, int start, int end)
    {
        for (int row = 0; row < _plan.RowsAt(end - start); row++)
        {
            if (!TMath.IsZero(*inside[end - start].At(row, start)))
                return false;
        }

        return true;
    }

    [MethodImpl(Hot)]
    private void AwaitRightChildren(LeftCorners.LeftChild left, int end, Cells<T> inside)
    {
        // Only the stretch of starts that has values is multiplied. For a preterminal that is one at most.
        int first = end;
        int last = -1;
        for (int start = left.Row < _plan.PhraseRowCount ? 0 : end - 1; start < end; start++)
        {
            _spans[start] = TMath.Multiply(*inside[end - start].At(left.Row, start), _factors[start]);
            if (!TMath.IsZero(_spans[start]))
            {
                first = Math.Min(first, start);
                last = start;
            }
        }

        if (last < 0)
            return;

        ReadOnlySpan<T> spans = _spans.AsSpan(first..(last + 1));
        foreach (LeftCorners.RuleGroup group in left.Groups)
        {
            int earlier = (group.Parent * _stride) + first;
            T begun = first == last
                ? TMath.Multiply(_earlier[earlier], spans[0])
                : TMath.Dot(_earlier.AsSpan(earlier, spans.Length), spans);
            if (!TMath.IsZero(begun))
                AddRightChildren(group, begun);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddRightChildren(LeftCorners.RuleGroup group, T begun)
    {
        int[] rights = group.Rights;
        if (group.IsRun)
        {
            TMath.MultiplyAdd(begun, group.Weights, _awaited.AsSpan(rights[0], rights.Length));
            return;
        }

        for (int index = 0; index < rights.Length; index++)
            _awaited[rights[index]] = TMath.MultiplyAdd(begun, group.Weights[index], _awaited[rights[index]]);
    }

    [MethodImpl(Hot)]
    private void Remember(int position)
    {
        foreach (ref T awaited in _awaited.AsSpan())
        {
            if (CanUnderflow && !TMath.IsZero(awaited) && !IsSafe(TMath.ToDouble(awaited)))
                Cut(ref awaited);
        }

        for (int row = 0; row < _plan.PhraseRowCount; row++)
            _earlier[(row * _stride) + position] = _awaited[row];
    }

    /// <summary>A span that no prefix awaits can outweigh the prefix without bound, so both ends are cut.</summary>
    private void Cut(ref T entry)
    {
        ref double value = ref Unsafe.As<T, double>(ref entry);
        value = value < MinKept ? 0 : Math.Min(value, 1 / MinKept);
        _mayHaveCut = true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T ProbabilityOf(int word)
    {
        ReadOnlySpan<int> rows = _plan.RowsOf(word);
        ReadOnlySpan<double> weights = corners.WeightsOf(word);
        T sum = default;
        for (int index = 0; index < rows.Length; index++)
            sum = TMath.MultiplyAdd(_awaited[rows[index]], weights[index], sum);
        return sum;
    }

    [MethodImpl(Hot)]
    private bool IsTrusted(T probability, T ended)
    {
        T sum = ended;
        for (int row = 0; row < _awaited.Length; row++)
            sum = TMath.MultiplyAdd(_awaited[row], corners.WordShares[row], sum);

        return TMath.ToDouble(probability) >= MinTrustedProbability
            && Math.Abs(TMath.ToDouble(sum) - 1) <= SumTolerance;
    }

    [MethodImpl(Hot)]
    private void WriteNext(Predictions predictions, T ended)
    {
        if (!predictions.WantsNext)
            return;

        Span<double> next = predictions.Next;
        for (int word = 0; word < next.Length - 1; word++)
            next[word] = TMath.ToDouble(ProbabilityOf(word));
        next[^1] = TMath.ToDouble(ended);
    }
}
