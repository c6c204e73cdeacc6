using System.Xml.Linq;
using MathNet.Numerics.Statistics;

namespace MLGrammar.Benchmarks;

/// <summary>A line plot as a small SVG file.</summary>
/// <remarks>Points that an axis cannot show, such as NaN or zero on a log scale, are left out.</remarks>
internal sealed class Plot(string title, Axis horizontal, Axis vertical)
{
    // The size of the picture and the edges of the plot within it, in pixels. The legend is to the right of the plot.
    private const int Width = 760;
    private const int Height = 380;
    private const int Left = 70;
    private const int Right = 520;
    private const int Top = 40;
    private const int Bottom = 325;
    private const int LegendLineHeight = 20;

    /// <summary>In the units of the horizontal axis, on which boxes stand one apart.</summary>
    private const double BoxHalfWidth = 0.3;

    /// <summary>Okabe and Ito's colours, which colour-blind readers can tell apart.</summary>
    private static readonly string[] Colours =
        ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#888888"];

    private readonly List<Series> _series = [];

    /// <summary>Adds points that are joined by a line.</summary>
    public Plot Add(string name, IEnumerable<(double X, double Y)> points, bool dashed = false) =>
        Add(new Series(name, Showable(points), IsDashed: dashed));

    public Plot Scatter(string name, IEnumerable<(double X, double Y)> points) =>
        Add(new Series(name, Showable(points), HasLine: false));

    /// <summary>A box over the quartiles, with whiskers to the extremes, at the next whole number across.</summary>
    public Plot Box(string name, double[] values)
    {
        double[] summary = Statistics.FiveNumberSummary(values);
        double min = summary[0];
        double lower = summary[1];
        double median = summary[2];
        double upper = summary[3];
        double max = summary[4];

        double middle = _series.Count + 1;
        double left = middle - BoxHalfWidth;
        double right = middle + BoxHalfWidth;

        // One stroke draws the lower whisker, the box below the median, the box above it, and the upper whisker.
        (double X, double Y)[] stroke =
        [
            (middle, min), (middle, lower),
            (left, lower), (left, median), (right, median), (right, lower), (left, lower),
            (left, upper), (right, upper), (right, median), (right, upper),
            (middle, upper), (middle, max),
        ];
        return Add(new Series($"{middle}: {name}", Showable(stroke), HasDots: false));
    }

    public void Save(string path)
    {
        (double X, double Y)[] points = [.. _series.SelectMany(series => series.Points)];
        if (points.Length == 0)
            throw new InvalidOperationException($"The plot '{title}' has no point to show.");

        var xScale = new AxisScale(horizontal, [.. points.Select(point => point.X)], Left, Right);
        var yScale = new AxisScale(vertical, [.. points.Select(point => point.Y)], Bottom, Top);

        XElement root = CreateCanvas();
        root.Add(DrawGrid(xScale, yScale));
        root.Add(DrawCaptions());
        root.Add(_series.Select((series, index) => DrawSeries(series, index, xScale, yScale)));
        File.WriteAllText(path, root.ToString().ReplaceLineEndings("\n") + "\n");
    }

    private static IEnumerable<XElement> DrawGrid(AxisScale xScale, AxisScale yScale)
    {
        foreach (var (x, label) in xScale.Ticks())
        {
            yield return Svg.GridLine(x, Top, x, Bottom);
            yield return Svg.Text(label, x, Bottom + 18, "middle");
        }

        foreach (var (y, label) in yScale.Ticks())
        {
            yield return Svg.GridLine(Left, y, Right, y);
            yield return Svg.Text(label, Left - 6, y + 4, "end");
        }
    }

    private static XElement DrawSeries(Series series, int index, AxisScale xScale, AxisScale yScale)
    {
        string colour = Colours[index % Colours.Length];
        (double X, double Y)[] pixels =
            [.. series.Points.Select(point => (xScale.Pixel(point.X), yScale.Pixel(point.Y)))];

        XElement group = Svg.Element("g");
        if (series.HasLine)
            group.Add(Svg.Polyline(pixels, colour, series.IsDashed));
        if (series.HasDots)
            group.Add(pixels.Select(pixel => Svg.Dot(pixel, colour)));

        double legendY = Top + 8 + (index * LegendLineHeight);
        group.Add(Svg.Polyline([(Right + 16, legendY), (Right + 40, legendY)], colour, series.IsDashed));
        group.Add(Svg.Text(series.Name, Right + 46, legendY + 4, "start"));
        return group;
    }

    private Plot Add(Series series)
    {
        _series.Add(series);
        return this;
    }

    private (double X, double Y)[] Showable(IEnumerable<(double X, double Y)> points) =>
        [.. points.Where(point => horizontal.CanShow(point.X) && vertical.CanShow(point.Y))];

    private XElement CreateCanvas()
    {
        XElement root = Svg.Element(
            "svg",
            ("viewBox", $"0 0 {Width} {Height}"),
            ("width", Width),
            ("font-family", "sans-serif"),
            ("font-size", 12));
        root.Add(Svg.Title(title));
        root.Add(Svg.Element("rect", ("width", Width), ("height", Height), ("fill", "white")));
        return root;
    }

    private XElement[] DrawCaptions() =>
    [
        Svg.Text(title, Left, Top - 16, "start", ("font-weight", "bold")),
        Svg.Text(horizontal.Label, (Left + Right) / 2.0, Bottom + 42, "middle"),
        Svg.Text(vertical.Label, -(Top + Bottom) / 2.0, 18, "middle", ("transform", "rotate(-90)")),
    ];

    private sealed record Series(
        string Name, (double X, double Y)[] Points, bool HasLine = true, bool HasDots = true, bool IsDashed = false);
}
