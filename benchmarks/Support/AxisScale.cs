using static System.FormattableString;

namespace MLGrammar.Benchmarks;

/// <summary>Maps values to pixels over a range that ends on round numbers.</summary>
/// <remarks>It works on positions: the values themselves, or on a logarithmic axis their exponents of ten.</remarks>
internal sealed class AxisScale
{
    /// <summary>About how many steps between ticks the values may span.</summary>
    private const int MaxSteps = 8;

    /// <summary>Keeps a rounding error from adding a whole step to a range that already ends on a tick.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>A logarithmic axis writes 0.001 and 1000 in full, and what lies beyond them as 1e4.</summary>
    private const int MaxPlainExponent = 3;

    private static readonly int[] RoundMultiples = [1, 2, 5, 10];

    private readonly bool _isLogarithmic;
    private readonly double _firstPixel;
    private readonly double _lastPixel;
    private readonly double _step;
    private readonly double _low;
    private readonly double _high;

    public AxisScale(Axis axis, double[] values, double firstPixel, double lastPixel)
    {
        _isLogarithmic = axis.Logarithmic;
        _firstPixel = firstPixel;
        _lastPixel = lastPixel;

        double min = Position(values.Min());
        double max = Position(values.Max());
        double extent = max > min ? max - min : Math.Max(1, Math.Abs(max));
        double step = RoundUp(extent / MaxSteps);

        // A logarithmic axis has ticks at whole powers of ten only.
        _step = _isLogarithmic ? Math.Max(1, step) : step;
        _low = Math.Floor((min / _step) + Tolerance) * _step;
        _high = Math.Max(_low + _step, Math.Ceiling((max / _step) - Tolerance) * _step);
    }

    public IEnumerable<(double Pixel, string Label)> Ticks()
    {
        int steps = (int)Math.Round((_high - _low) / _step);
        double firstMultiple = Math.Round(_low / _step);
        for (int index = 0; index <= steps; index++)
        {
            double position = (firstMultiple + index) * _step;
            yield return (PixelAt(position), Label(position));
        }
    }

    public double Pixel(double value) => PixelAt(Position(value));

    /// <summary>Rounds up to 1, 2 or 5 times a power of ten.</summary>
    private static double RoundUp(double value)
    {
        double power = Math.Pow(10, Math.Floor(Math.Log10(value)));
        return power * RoundMultiples.First(multiple => multiple * power >= value);
    }

    private double Position(double value) => _isLogarithmic ? Math.Log10(value) : value;

    private double PixelAt(double position) =>
        _firstPixel + ((_lastPixel - _firstPixel) * (position - _low) / (_high - _low));

    private string Label(double position)
    {
        if (_isLogarithmic && Math.Abs(position) > MaxPlainExponent)
            return Invariant($"1e{position:0}");

        double value = _isLogarithmic ? Math.Pow(10, position) : position;
        return Invariant($"{value:G6}");
    }
}
