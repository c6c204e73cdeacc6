using static System.FormattableString;

namespace MLGrammar.Cli.Reports;

/// <summary>Plots each figure that training reported against its steps, as SVG.</summary>
internal static class TrainingCurve
{
    private const int Width = 520, Height = 220, Left = 80, Right = 510, Top = 30, Bottom = 190;

    public static string Draw(IReadOnlyList<TrainingStep> steps) =>
        Panel(steps, "Training log-likelihood", step => step.LogLikelihood) + Panel(steps, "Held-out log-likelihood", step => step.HeldOutLogLikelihood) + Panel(steps, "Solver residual", step => step.Residual);

    private static string Panel(IReadOnlyList<TrainingStep> steps, string title, Func<TrainingStep, double?> figure)
    {
        (TrainingStep Step, double Value)[] points = [.. steps.Where(step => figure(step) is { } value && double.IsFinite(value)).Select(step => (step, figure(step)!.Value))];
        if (points.Length < 2)
            return "";
        double low = points.Min(point => point.Value), high = points.Max(point => point.Value);
        double X(int index) => double.Lerp(Left, Right, index / (points.Length - 1.0));
        double Y(double value) => double.Lerp(Bottom, Top, high > low ? (value - low) / (high - low) : 0.5);
        return Invariant($"""<svg xmlns="http://www.w3.org/2000/svg" width="{Width}" height="{Height}" font-size="12" role="img"><text x="{Left}" y="16" font-weight="bold">{title}</text>""")
            + string.Concat(new[] { low, (low + high) / 2, high }.Distinct().Select(value =>
                Invariant($"""<path d="M{Left} {Y(value):0.#}H{Right}" stroke="#e6e9ec"/><text x="{Left - 6}" y="{Y(value) + 4:0.#}" text-anchor="end">{value:G7}</text>""")))
            + Invariant($"""<text x="{Left}" y="{Bottom + 18}">step 1</text><text x="{Right}" y="{Bottom + 18}" text-anchor="end">step {points.Length}</text>""")
            + $"""<polyline fill="none" stroke="#0b62a4" points="{string.Join(' ', points.Select((point, index) => Invariant($"{X(index):0.#},{Y(point.Value):0.#}")))}"/>"""
            + string.Concat(points.Select((point, index) => Invariant($"""<circle cx="{X(index):0.#}" cy="{Y(point.Value):0.#}" r="2" fill="#0b62a4"><title>{ReportPage.Html(point.Step.ToString())}</title></circle>""")))
            + "</svg>";
    }
}
