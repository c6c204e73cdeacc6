using static System.FormattableString;

namespace MLGrammar.Cli.Reports;

/// <summary>Plots one figure that training reported against its steps, as SVG.</summary>
internal sealed class TrainingCurve
{
    // The size of the picture and the edges of the plot within it, in pixels from the top left.
    private const int Width = 520;
    private const int Height = 220;
    private const int Left = 80;
    private const int Right = 510;
    private const int Top = 30;
    private const int Bottom = 190;

    private const string LineColour = "#0b62a4";
    private const string GridColour = "#e6e9ec";

    private readonly Point[] _points;
    private readonly double _min;
    private readonly double _max;

    private TrainingCurve(Point[] points)
    {
        _points = points;
        _min = points.Min(point => point.Value);
        _max = points.Max(point => point.Value);
    }

    /// <summary>Draws a plot for each figure that at least two steps reported.</summary>
    public static string Draw(IReadOnlyList<TrainingStep> steps) => string.Concat(
        Draw(steps, "Training log-likelihood", step => step.LogLikelihood),
        Draw(steps, "Held-out log-likelihood", step => step.HeldOutLogLikelihood),
        Draw(steps, "Solver residual", step => step.Residual));

    private static string Draw(IReadOnlyList<TrainingStep> steps, string title, Func<TrainingStep, double?> figure)
    {
        Point[] points = steps
            .Select(step => new Point(step, figure(step) ?? double.NaN))
            .Where(point => double.IsFinite(point.Value))
            .ToArray();
        return points.Length < 2 ? "" : new TrainingCurve(points).ToSvg(title);
    }

    private string ToSvg(string title)
    {
        double[] gridValues = [_min, (_min + _max) / 2, _max];
        return string.Concat(
            $"""<svg xmlns="http://www.w3.org/2000/svg" width="{Width}" height="{Height}" font-size="12" role="img">""",
            $"""<text x="{Left}" y="16" font-weight="bold">{title}</text>""",
            string.Concat(gridValues.Distinct().Select(GridLine)),
            $"""<text x="{Left}" y="{Bottom + 18}">step 1</text>""",
            $"""<text x="{Right}" y="{Bottom + 18}" text-anchor="end">step {_points.Length}</text>""",
            Line(),
            string.Concat(_points.Select(Marker)),
            "</svg>");
    }

    private string GridLine(double value)
    {
        double y = Y(value);
        string line = Invariant($"""<path d="M{Left} {y:0.#}H{Right}" stroke="{GridColour}"/>""");
        string label = Invariant($"""<text x="{Left - 6}" y="{y + 4:0.#}" text-anchor="end">{value:G7}</text>""");
        return line + label;
    }

    private string Line()
    {
        IEnumerable<string> corners = _points
            .Select((point, index) => Invariant($"{X(index):0.#},{Y(point.Value):0.#}"));
        return $"""<polyline fill="none" stroke="{LineColour}" points="{string.Join(' ', corners)}"/>""";
    }

    private string Marker(Point point, int index)
    {
        string centre = Invariant($"cx=\"{X(index):0.#}\" cy=\"{Y(point.Value):0.#}\"");
        string tooltip = Html.Encode(point.Step.ToString());
        return $"""<circle {centre} r="2" fill="{LineColour}"><title>{tooltip}</title></circle>""";
    }

    private double X(int index) => double.Lerp(Left, Right, index / (_points.Length - 1.0));

    /// <summary>A figure that never changes is drawn at half height.</summary>
    private double Y(double value) => double.Lerp(Bottom, Top, _max > _min ? (value - _min) / (_max - _min) : 0.5);

    private readonly record struct Point(TrainingStep Step, double Value);
}
