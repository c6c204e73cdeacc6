using System.Xml.Linq;
using static System.FormattableString;

namespace MLGrammar.Benchmarks;

/// <summary>The SVG elements that a <see cref="Plot"/> is made of. Numbers are rounded to a tenth of a pixel.</summary>
internal static class Svg
{
    private static readonly XNamespace Namespace = "http://www.w3.org/2000/svg";

    public static XElement Element(string name, params (string Name, object Value)[] attributes) =>
        new(Namespace + name, attributes.Select(attribute => new XAttribute(attribute.Name, Round(attribute.Value))));

    public static XElement Title(string text) => new(Namespace + "title", text);

    public static XElement Text(string text, double x, double y, string anchor, params (string, object)[] more)
    {
        XElement element = Element("text", [("x", x), ("y", y), ("text-anchor", anchor), .. more]);
        element.Add(text);
        return element;
    }

    public static XElement GridLine(double x1, double y1, double x2, double y2) =>
        Element("line", ("x1", x1), ("y1", y1), ("x2", x2), ("y2", y2), ("stroke", "#ddd"));

    public static XElement Dot((double X, double Y) centre, string colour) =>
        Element("circle", ("cx", centre.X), ("cy", centre.Y), ("r", 2.5), ("fill", colour));

    public static XElement Polyline((double X, double Y)[] points, string colour, bool dashed) => Element(
        "polyline",
        ("points", string.Join(' ', points.Select(point => Invariant($"{point.X:0.#},{point.Y:0.#}")))),
        ("fill", "none"),
        ("stroke", colour),
        ("stroke-width", 2),
        ("stroke-dasharray", dashed ? "5 4" : "none"));

    private static object Round(object value) => value is double number ? Math.Round(number, 1) : value;
}
