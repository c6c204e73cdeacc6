using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>
/// Gives each cell an exponent, so that its largest stored value lies in [1, 2).
/// </summary>
/// <remarks>
/// With F = <see cref="RangeBits"/>, a third of the type's range: stored values, weights and split factors under 2^-F of
/// their peak are dropped, and factors and gradients are carried 2^F too large, so no product in a kernel is denormal.
/// A drop changes a raw value by about one unit at most, so its effect on the sentence is bounded by the gradient with
/// respect to that value. <see cref="Audit"/> checks that bound, and the caller repeats a suspect sentence in a wider type.
/// </remarks>
internal sealed unsafe class PowerOfTwoScaling<TLanes, T> : Scaling<TLanes, T>
    where TLanes : unmanaged, IFloatLanes<TLanes, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int ExponentRow = 0, GrowthRow = 1, OccupiedRow = 2;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining, Hot = MethodImplOptions.AggressiveOptimization;

    private readonly Cells<T> _scales = new(3, 3, TLanes.Count);
    private readonly TLanes[] _rawExponents = new TLanes[Tile.MaxVectors];
    private readonly TLanes _laneNumbers;
    private readonly T _floor = Power(-RangeBits), _rawFloor = Power(-2 * RangeBits), _gradientLimit = Power(RangeBits - (IsSingle ? 21 : 50));
    private SentenceBatch _batch = new();
    private int _ruleExponent;
    private TLanes _dropped;

    public PowerOfTwoScaling()
    {
        TLanes numbers = default;
        for (int lane = 0; lane < TLanes.Count; lane++)
            ((T*)&numbers)[lane] = T.CreateTruncating(lane);
        _laneNumbers = numbers;
    }

    public static int RangeBits => IsSingle ? 41 : 330;

    public override bool DroppedAny => !_dropped.IsZero;

    private static bool IsSingle => typeof(T) == typeof(float);

    private static int FractionBits => IsSingle ? 23 : 52;

    private static double Bias => IsSingle ? 127 : 1023;

    /// <summary>Adding this to a small whole number leaves that number in the low bits.</summary>
    private static double Shifter => IsSingle ? 1 << 23 : 1L << 52;

    public override void Begin(SentenceBatch batch, int ruleExponent)
    {
        (_batch, _ruleExponent, _dropped) = (batch, ruleExponent, TLanes.Zero);
        _scales.Arrange(batch);
        _scales.Fill(1, T.Zero);
    }

    public override void SetLeafExponent(int position, int exponent) => *_scales[1].At(ExponentRow, position) = T.CreateTruncating(exponent);

    public override int Exponent(int width, int position) => int.CreateTruncating(*_scales[width].At(ExponentRow, position));

    [MethodImpl(Hot)]
    public override void Align(Tile tile, TLanes* factors)
    {
        int width = tile.Width, sentences = _batch.Count;
        TLanes dropped = TLanes.Zero, range = Constant(RangeBits);
        for (int vector = 0, position = tile.Start; vector < tile.Vectors; vector++, position += TLanes.Count)
        {
            TLanes top = TLanes.Broadcast(T.NegativeInfinity);
            TLanes* factor = factors + vector;
            for (int split = 1; split < width; split++, factor += Tile.MaxVectors)
            {
                *factor = *(TLanes*)(_scales[split].Origin + position) + *(TLanes*)(_scales[width - split].Origin + position + (split * sentences));
                top = TLanes.Max(top, *factor);
            }

            // Lanes past the last span get a zero factor, so nothing flows through them in either direction.
            TLanes inUse = TLanes.AtLeast(Constant(_batch.Spans(width) - position - 1), _laneNumbers);
            factor = factors + vector;
            for (int split = 1; split < width; split++, factor += Tile.MaxVectors)
            {
                TLanes power = *factor - top + range;
                *factor = PowerOfTwo(power) & TLanes.AtLeast(power, TLanes.Zero) & inUse;
                if (!IsSingle)
                {
                    TLanes occupied = *(TLanes*)_scales[split].At(OccupiedRow, position) & *(TLanes*)_scales[width - split].At(OccupiedRow, position + (split * sentences));
                    dropped |= TLanes.AtLeast(TLanes.Zero, *factor) & occupied & inUse & range;
                }
            }

            _rawExponents[vector] = (top + Constant(_ruleExponent - RangeBits)) & inUse;
        }

        _dropped |= dropped;
    }

    [MethodImpl(Hot)]
    public override void AddScaled(TLanes* target, TLanes* source, int vectors, T weight)
    {
        for (int vector = 0; vector < vectors; vector++)
        {
            TLanes term = TLanes.Broadcast(weight) * source[vector], kept = Drop(term, TLanes.Broadcast(_rawFloor));
            target[vector] += kept;
            _dropped |= TLanes.Abs(term - kept);
        }
    }

    [MethodImpl(Hot)]
    public override void Normalize(Tile tile, Strided<T> values, int rows)
    {
        Strided<T> scales = _scales[tile];
        TLanes dropped = TLanes.Zero, floor = TLanes.Broadcast(_floor);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            // An empty cell still gets the exponent of what it may have dropped, so that Audit sees its gradient.
            TLanes peak = Peak(values, rows, vector), exponent = ExponentOf(TLanes.Max(peak, Constant(1)));
            TLanes shrink = PowerOfTwo(TLanes.Zero - exponent);
            T* entry = values.At(0, vector);
            for (int row = 0; row < rows; row++, entry += values.RowStep)
            {
                TLanes value = *(TLanes*)entry * shrink, kept = Drop(value, floor);
                *(TLanes*)entry = kept;
                if (!IsSingle)
                    dropped |= TLanes.Abs(value - kept);
            }

            var stored = (TLanes*)scales.At(ExponentRow, vector);
            *stored = (tile.Width == 1 ? *stored : _rawExponents[vector]) + exponent;
            *(TLanes*)scales.At(GrowthRow, vector) = PowerOfTwo(exponent);
            *(TLanes*)scales.At(OccupiedRow, vector) = TLanes.AtLeast(peak, floor) & Constant(RangeBits);
        }

        // Single precision nearly always drops something, so it does not look.
        _dropped |= IsSingle ? floor : dropped;
    }

    public override TLanes Growth(Tile tile, int vector) => *(TLanes*)_scales[tile].At(GrowthRow, vector);

    [MethodImpl(Hot)]
    public override void Denormalize(Tile tile, Strided<T> gradients, int rows)
    {
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            TLanes shrink = PowerOfTwo(TLanes.Zero - ExponentOf(Growth(tile, vector)));
            T* entry = gradients.At(0, vector);
            for (int row = 0; row < rows; row++, entry += gradients.RowStep)
                *(TLanes*)entry = Drop(*(TLanes*)entry, Constant(1)) * shrink;
        }
    }

    [MethodImpl(Hot)]
    public override void Audit(Tile tile, Strided<T> gradients, int rows, Span<bool> suspects)
    {
        TLanes floor = TLanes.Broadcast(_floor), limit = TLanes.Broadcast(_gradientLimit);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            TLanes peak = Peak(gradients, rows, vector), trusted = TLanes.AtLeast(limit, peak);
            T* entry = gradients.At(0, vector);
            for (int row = 0; row < rows; row++, entry += gradients.RowStep)
                *(TLanes*)entry = Drop(*(TLanes*)entry, floor) & trusted;
            if (!(TLanes.AtLeast(peak, limit) & limit).IsZero)
                MarkSuspects(peak, tile.Start + (vector * TLanes.Count), suspects);
        }
    }

    private static T Power(int exponent) => T.ScaleB(T.One, exponent);

    [MethodImpl(Inline)]
    private static TLanes Constant(double value) => TLanes.Broadcast(T.CreateTruncating(value));

    [MethodImpl(Inline)]
    private static TLanes PowerOfTwo(TLanes exponent) => (exponent + Constant(Shifter + Bias)) << FractionBits;

    [MethodImpl(Inline)]
    private static TLanes ExponentOf(TLanes positive) => ((positive >>> FractionBits) | Constant(Shifter)) - Constant(Shifter + Bias);

    [MethodImpl(Inline)]
    private static TLanes Drop(TLanes value, TLanes floor) => value & TLanes.AtLeast(TLanes.Abs(value), floor);

    [MethodImpl(Inline)]
    private static TLanes Peak(Strided<T> values, int rows, int vector)
    {
        TLanes peak = TLanes.Zero;
        T* entry = values.At(0, vector);
        for (int row = 0; row < rows; row++, entry += values.RowStep)
            peak = TLanes.Max(peak, TLanes.Abs(*(TLanes*)entry));
        return peak;
    }

    private void MarkSuspects(TLanes peaks, int position, Span<bool> suspects)
    {
        for (int lane = 0; lane < TLanes.Count; lane++)
            suspects[(position + lane) % _batch.Count] |= ((T*)&peaks)[lane] >= _gradientLimit;
    }
}
