using System.Numerics;
using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>Gives each cell an exponent, so that its largest stored value lies in [1, 2).</summary>
/// <remarks>
/// <para>
/// Let F be <see cref="RangeBits"/>, a third of the type's range. Stored values, weights and split factors under 2^-F
/// of their peak are dropped, and factors and gradients are carried 2^F too large, so no product in a kernel is
/// denormal.
/// </para>
/// <para>
/// A drop changes a raw value by about one unit at most, so its effect on the sentence is bounded by the gradient with
/// respect to that value. <see cref="Audit"/> checks that bound, and the caller repeats a suspect sentence in a wider
/// type.
/// </para>
/// <para>
/// Exponents are whole numbers held in floating-point lanes, and choices are made with bit masks, so that a vector of
/// spans needs no branch and no conversion.
/// </para>
/// </remarks>
internal sealed unsafe class PowerOfTwoScaling<TLanes, T> : Scaling<TLanes, T>
    where TLanes : unmanaged, IFloatLanes<TLanes, T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>The row of <see cref="_scales"/> with log₂ of a cell's true values over its stored ones.</summary>
    private const int ExponentRow = 0;

    /// <summary>The row with a cell's raw values over its stored ones.</summary>
    private const int GrowthRow = 1;

    /// <summary>The row that holds <see cref="Flag"/> if a cell has any value, and otherwise zero.</summary>
    private const int OccupiedRow = 2;

    private const int ScaleRows = 3;

    private readonly Cells<T> _scales = new(ScaleRows, ScaleRows, TLanes.Count);

    /// <summary>For each vector of the tile last aligned, log₂ of its true values over its raw ones.</summary>
    private readonly TLanes[] _rawExponents = new TLanes[Tile.MaxVectors];
    private readonly TLanes _laneNumbers = LaneNumbers();
    private readonly T _floor = Power(-Range);
    private readonly T _rawFloor = Power(-2 * Range);
    private readonly T _gradientLimit = Power(Range - AccuracyBits);
    private SentenceBatch _batch = new();
    private int _ruleExponent;

    /// <summary>Not zero in some lane once anything has been dropped.</summary>
    private TLanes _dropped;

    public override int RangeBits => Range;

    public override bool DroppedAny => !_dropped.IsZero;

    private static bool IsSingle => typeof(T) == typeof(float);

    /// <summary>F: just under a third of 126 or 1022, the exponent of the least normal number.</summary>
    private static int Range => IsSingle ? 41 : 330;

    private static int FractionBits => IsSingle ? 23 : 52;

    /// <summary>A drop matters if it could change a total by 2^-this of itself: a few rounding errors' worth.</summary>
    private static int AccuracyBits => IsSingle ? 21 : 50;

    /// <summary>What IEEE 754 adds to an exponent before storing it.</summary>
    private static double Bias => IsSingle ? 127 : 1023;

    /// <summary>Adding this to a small whole number leaves that number in the low bits.</summary>
    private static double Shifter => IsSingle ? 1 << 23 : 1L << 52;

    /// <summary>Stands for true in a lane. Any ordinary number would do; a mask itself would read as NaN.</summary>
    private static TLanes Flag
    {
        [MethodImpl(Inline)]
        get => Constant(Range);
    }

    public override void Begin(SentenceBatch batch, int ruleExponent)
    {
        _batch = batch;
        _ruleExponent = ruleExponent;
        _dropped = TLanes.Zero;
        _scales.Arrange(batch);
        _scales.Fill(1, T.Zero);
    }

    public override void SetLeafExponent(int position, int exponent) =>
        *_scales[1].At(ExponentRow, position) = T.CreateTruncating(exponent);

    public override int Exponent(int width, int position) =>
        int.CreateTruncating(*_scales[width].At(ExponentRow, position));

    /// <summary>A split's factor is 2^(e − max e + F), where e is the sum of its children's exponents.</summary>
    [MethodImpl(Hot)]
    public override void Align(Tile tile, TLanes* factors)
    {
        int width = tile.Width;
        int sentences = _batch.Count;
        TLanes range = Constant(Range);
        TLanes dropped = TLanes.Zero;
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            int position = tile.Start + (vector * TLanes.Count);

            // Each factor's place first holds its split's e.
            TLanes top = TLanes.Broadcast(T.NegativeInfinity);
            TLanes* factor = factors + vector;
            for (int split = 1; split < width; split++, factor += Tile.MaxVectors)
            {
                TLanes left = Load(ExponentRow, split, position);
                TLanes right = Load(ExponentRow, width - split, position + (split * sentences));
                *factor = left + right;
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
                    // A zero factor loses something only if both children hold values.
                    TLanes hasLeft = Load(OccupiedRow, split, position);
                    TLanes hasRight = Load(OccupiedRow, width - split, position + (split * sentences));
                    dropped |= TLanes.AtLeast(TLanes.Zero, *factor) & hasLeft & hasRight & inUse & Flag;
                }
            }

            _rawExponents[vector] = (top + Constant(_ruleExponent - Range)) & inUse;
        }

        _dropped |= dropped;
    }

    [MethodImpl(Hot)]
    public override void AddScaled(TLanes* target, TLanes* source, int vectors, T weight)
    {
        for (int vector = 0; vector < vectors; vector++)
        {
            TLanes term = TLanes.Broadcast(weight) * source[vector];
            TLanes kept = DropBelow(term, TLanes.Broadcast(_rawFloor));
            target[vector] += kept;
            _dropped |= TLanes.Abs(term - kept);
        }
    }

    [MethodImpl(Hot)]
    public override void Normalize(Tile tile, Strided<T> values, int rows)
    {
        Strided<T> scales = _scales[tile];
        TLanes floor = TLanes.Broadcast(_floor);
        TLanes dropped = TLanes.Zero;
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            // An empty cell still gets the exponent of what it may have dropped, so that Audit sees its gradient.
            TLanes peak = Peak(values, rows, vector);
            TLanes exponent = ExponentOf(TLanes.Max(peak, Constant(1)));
            TLanes shrink = PowerOfTwo(TLanes.Zero - exponent);

            T* entry = values.At(0, vector);
            for (int row = 0; row < rows; row++, entry += values.RowStep)
            {
                TLanes value = *(TLanes*)entry * shrink;
                TLanes kept = DropBelow(value, floor);
                *(TLanes*)entry = kept;
                if (!IsSingle)
                    dropped |= TLanes.Abs(value - kept);
            }

            var cellExponent = (TLanes*)scales.At(ExponentRow, vector);
            TLanes rawExponent = tile.Width == 1 ? *cellExponent : _rawExponents[vector];
            *cellExponent = rawExponent + exponent;
            *(TLanes*)scales.At(GrowthRow, vector) = PowerOfTwo(exponent);
            *(TLanes*)scales.At(OccupiedRow, vector) = TLanes.AtLeast(peak, floor) & Flag;
        }

        // Single precision nearly always drops something, so it does not look.
        _dropped |= IsSingle ? Flag : dropped;
    }

    public override TLanes Growth(Tile tile, int vector) => *(TLanes*)_scales[tile].At(GrowthRow, vector);

    [MethodImpl(Hot)]
    public override void Denormalize(Tile tile, Strided<T> gradients, int rows)
    {
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            TLanes shrink = PowerOfTwo(TLanes.Zero - ExponentOf(Growth(tile, vector)));
            T* entry = gradients.At(0, vector);

            // Gradients are carried 2^F too large, so their floor is one.
            for (int row = 0; row < rows; row++, entry += gradients.RowStep)
                *(TLanes*)entry = DropBelow(*(TLanes*)entry, Constant(1)) * shrink;
        }
    }

    [MethodImpl(Hot)]
    public override void Audit(Tile tile, Strided<T> gradients, int rows, Span<bool> suspects)
    {
        TLanes floor = TLanes.Broadcast(_floor);
        TLanes limit = TLanes.Broadcast(_gradientLimit);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            TLanes peak = Peak(gradients, rows, vector);
            TLanes trusted = TLanes.AtLeast(limit, peak);
            T* entry = gradients.At(0, vector);
            for (int row = 0; row < rows; row++, entry += gradients.RowStep)
                *(TLanes*)entry = DropBelow(*(TLanes*)entry, floor) & trusted;

            TLanes suspect = TLanes.AtLeast(peak, limit) & Flag;
            if (!suspect.IsZero)
                MarkSuspects(peak, tile.Start + (vector * TLanes.Count), suspects);
        }
    }

    private static T Power(int exponent) => T.ScaleB(T.One, exponent);

    private static TLanes LaneNumbers()
    {
        TLanes numbers = default;
        for (int lane = 0; lane < TLanes.Count; lane++)
            ((T*)&numbers)[lane] = T.CreateTruncating(lane);
        return numbers;
    }

    [MethodImpl(Inline)]
    private static TLanes Constant(double value) => TLanes.Broadcast(T.CreateTruncating(value));

    /// <summary>2^exponent, made by shifting the biased exponent from the low bits into the exponent field.</summary>
    [MethodImpl(Inline)]
    private static TLanes PowerOfTwo(TLanes exponent) => (exponent + Constant(Shifter + Bias)) << FractionBits;

    /// <summary>⌊log₂ positive⌋, by the steps of <see cref="PowerOfTwo"/> in reverse.</summary>
    [MethodImpl(Inline)]
    private static TLanes ExponentOf(TLanes positive) =>
        ((positive >>> FractionBits) | Constant(Shifter)) - Constant(Shifter + Bias);

    [MethodImpl(Inline)]
    private static TLanes DropBelow(TLanes value, TLanes floor) => value & TLanes.AtLeast(TLanes.Abs(value), floor);

    /// <summary>The greatest magnitude in each of a vector's cells.</summary>
    [MethodImpl(Inline)]
    private static TLanes Peak(Strided<T> values, int rows, int vector)
    {
        TLanes peak = TLanes.Zero;
        T* entry = values.At(0, vector);
        for (int row = 0; row < rows; row++, entry += values.RowStep)
            peak = TLanes.Max(peak, TLanes.Abs(*(TLanes*)entry));
        return peak;
    }

    /// <summary>One row of the scales of the vector of spans that starts at a position.</summary>
    [MethodImpl(Inline)]
    private TLanes Load(int row, int width, int position)
    {
        ref readonly Strided<T> scales = ref _scales[width];
        return *(TLanes*)(scales.Origin + (row * scales.RowStep) + position);
    }

    private void MarkSuspects(TLanes peaks, int position, Span<bool> suspects)
    {
        for (int lane = 0; lane < TLanes.Count; lane++)
        {
            int sentence = (position + lane) % _batch.Count;
            suspects[sentence] |= ((T*)&peaks)[lane] >= _gradientLimit;
        }
    }
}
