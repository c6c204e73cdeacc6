using System.Xml.Linq;
using static System.FormattableString;

namespace MLGrammar.Benchmarks;

/// <summary>One axis of a <see cref="Plot"/>.</summary>
internal sealed record Axis(string Label, bool Logarithmic = false);

/// <summary>A line plot as a small SVG file. Points that an axis cannot show, such as NaN or zero on a log scale, are left out.</summary>
internal sealed class Plot(string title, Axis horizontal, Axis vertical)
{
    private const int Width = 760, Height = 380, Left = 70, Right = 520, Top = 40, Bottom = 325, LegendStep = 20;
    private static readonly XNamespace Svg = "http://www.w3.org/2000/svg";

    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart.</summary>
    private static readonly string[] Colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888"];

    private readonly List<(string Name, (double X, double Y)[] Points, bool Dashed)> _series = [];
    private readonly HashSet<int> _unjoined = [], _unmarked = [];

    public Plot Add(string name, IEnumerable<(double X, double Y)> points, bool dashed = false)
    {
        _series.Add((name, [.. points.Where(point => Shows(horizontal, point.X) && Shows(vertical, point.Y))], dashed));
        return this;
    }

    public Plot Scatter(string name, IEnumerable<(double X, double Y)> points)
    {
        _unjoined.Add(_series.Count);
        return Add(name, points);
    }

    /// <summary>A box over the quartiles, with whiskers to the extremes, at the next whole number across.</summary>
    public Plot Box(string name, double[] values)
    {
        double[] five = MathNet.Numerics.Statistics.Statistics.FiveNumberSummary(values);
        double middle = _series.Count + 1, left = middle - 0.3, right = middle + 0.3;
        _unmarked.Add(_series.Count);
        return Add($"{middle}: {name}",
        [
            (middle, five[0]), (middle, five[1]), (left, five[1]), (left, five[2]), (right, five[2]), (right, five[1]), (left, five[1]),
            (left, five[3]), (right, five[3]), (right, five[2]), (right, five[3]), (middle, five[3]), (middle, five[4]),
        ]);
    }

    public void Save(string path)
    {
        (double X, double Y)[] all = [.. _series.SelectMany(series => series.Points)];
        if (all.Length == 0)
            throw new InvalidOperationException($"The plot '{title}' has no point to show.");
        Scale across = new(horizontal, [.. all.Select(point => point.X)], Left, Right), up = new(vertical, [.. all.Select(point => point.Y)], Bottom, Top);
        var root = new XElement(
            Svg + "svg",
            Attributes(("viewBox", $"0 0 {Width} {Height}"), ("width", Width), ("font-family", "sans-serif"), ("font-size", 12)),
            new XElement(Svg + "title", title),
            Element("rect", ("width", Width), ("height", Height), ("fill", "white")),
            across.Ticks.Select(tick => new[] { GridLine(tick.Pixel, Top, tick.Pixel, Bottom), Text(tick.Label, tick.Pixel, Bottom + 18, "middle") }),
            up.Ticks.Select(tick => new[] { GridLine(Left, tick.Pixel, Right, tick.Pixel), Text(tick.Label, Left - 6, tick.Pixel + 4, "end") }),
            Text(title, Left, Top - 16, "start", ("font-weight", "bold")),
            Text(horizontal.Label, (Left + Right) / 2.0, Bottom + 42, "middle"),
            Text(vertical.Label, -(Top + Bottom) / 2.0, 18, "middle", ("transform", "rotate(-90)")),
            _series.Select((series, index) => Draw(index, [.. series.Points.Select(point => (across.Pixel(point.X), up.Pixel(point.Y)))])));
        File.WriteAllText(path, root.ToString().ReplaceLineEndings("\n") + "\n");
    }

    private static bool Shows(Axis axis, double value) => double.IsFinite(value) && (value > 0 || !axis.Logarithmic);

    private static IEnumerable<XAttribute> Attributes(params (string Name, object Value)[] pairs) =>
        pairs.Select(pair => new XAttribute(pair.Name, pair.Value is double number ? Math.Round(number, 1) : pair.Value));

    private static XElement Element(string name, params (string, object)[] attributes) => new(Svg + name, Attributes(attributes));

    private static XElement Text(string text, double x, double y, string anchor, params (string, object)[] more) =>
        new(Svg + "text", Attributes([("x", x), ("y", y), ("text-anchor", anchor), .. more]), text);

    private static XElement GridLine(double x1, double y1, double x2, double y2) => Element("line", ("x1", x1), ("y1", y1), ("x2", x2), ("y2", y2), ("stroke", "#ddd"));

    private XElement Draw(int index, (double X, double Y)[] pixels)
    {
        string colour = Colours[index % Colours.Length];
        double legend = Top + 8 + (index * LegendStep);
        return new(
            Svg + "g",
            _unjoined.Contains(index) ? null : Line(pixels),
            _unmarked.Contains(index) ? null : pixels.Select(pixel => Element("circle", ("cx", pixel.X), ("cy", pixel.Y), ("r", 2.5), ("fill", colour))),
            Line([(Right + 16, legend), (Right + 40, legend)]),
            Text(_series[index].Name, Right + 46, legend + 4, "start"));

        XElement Line((double X, double Y)[] points) => Element(
            "polyline",
            ("points", string.Join(' ', points.Select(point => Invariant($"{point.X:0.#},{point.Y:0.#}")))),
            ("fill", "none"),
            ("stroke", colour),
            ("stroke-width", 2),
            ("stroke-dasharray", _series[index].Dashed ? "5 4" : "none"));
    }

    /// <summary>Maps values to pixels over a range that ends on round numbers. A log axis works on the exponents.</summary>
    private sealed class Scale
    {
        private const int MostSteps = 8;

        private readonly bool _logarithmic;
        private readonly double _low, _high, _step, _from, _to;

        public Scale(Axis axis, double[] values, double from, double to)
        {
            (_logarithmic, _from, _to) = (axis.Logarithmic, from, to);
            double low = Position(values.Min()), high = Position(values.Max());
            double rough = (high > low ? high - low : Math.Max(1, Math.Abs(high))) / MostSteps, power = Math.Pow(10, Math.Floor(Math.Log10(rough)));
            _step = Math.Max(_logarithmic ? 1 : 0, power * new[] { 1, 2, 5, 10 }.First(multiple => multiple * power >= rough));
            _low = Math.Floor((low / _step) + 1e-9) * _step;
            _high = Math.Max(_low + _step, Math.Ceiling((high / _step) - 1e-9) * _step);
        }

        public IEnumerable<(double Pixel, string Label)> Ticks =>
            from index in Enumerable.Range(0, (int)Math.Round((_high - _low) / _step) + 1)
            let position = (Math.Round(_low / _step) + index) * _step
            select (Place(position), _logarithmic && Math.Abs(position) > 3 ? Invariant($"1e{position:0}") : Invariant($"{(_logarithmic ? Math.Pow(10, position) : position):G6}"));

        public double Pixel(double value) => Place(Position(value));

        private double Position(double value) => _logarithmic ? Math.Log10(value) : value;

        private double Place(double position) => _from + ((_to - _from) * (position - _low) / (_high - _low));
    }
}
