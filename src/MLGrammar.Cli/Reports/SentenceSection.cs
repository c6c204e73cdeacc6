using System.Text;
using MLGrammar.Cli.Models;
using static System.FormattableString;
using LabelledSpan = (int Start, int End, string Label, double Probability);

namespace MLGrammar.Cli.Reports;

/// <summary>The part of a page about one sentence: its tree, each word's surprisal, and a map of its spans.</summary>
internal sealed class SentenceSection(LoadedModel model)
{
    /// <summary>A map has a cell for each pair of tokens, so a longer sentence gets none.</summary>
    private const int MaxMapLength = 60;

    /// <summary>A labelled span that is less likely than this counts for nothing in the map.</summary>
    private const double MinSpanProbability = 1e-3;

    /// <summary>A cell whose span is less likely than this is shaded, but shows no label.</summary>
    private const double MinLabelledProbability = 0.1;

    private const int MaxLabelsInTooltip = 4;

    /// <summary>The surprisal, in nats, that gets the darkest shade.</summary>
    private const double DarkestSurprisal = 15;

    /// <summary>The darkest shade is translucent, so that the text on it can still be read.</summary>
    private const double MaxOpacity = 0.7;

    private const string OrangeRgb = "230,110,30";
    private const string BlueRgb = "40,130,220";
    private const string EmptyCell = "<td></td>";

    private readonly Parser _parser = model.CreateParser();
    private readonly Lazy<SurprisalReader?> _surprisals = new(() => TryCreateReader(model));

    public string Render(string[] tokens)
    {
        Tree? tree = _parser.Read(tokens).BestTree(model.Transformer.Decoding);

        var html = new StringBuilder($"<h3>{Html.Encode(string.Join(' ', tokens))}</h3>");
        html.Append(Invariant($"<small>{_parser.Status}, log probability {_parser.LogProbability:F2}</small>"));
        if (tree is not null)
            html.Append(Scrollable(tree.ToSvg()));
        if (_surprisals.Value is { } reader)
            html.Append(SurprisalTable(reader.Read(tokens, SurprisalReader.DefaultExpectedCount)) + Caveat(reader));
        if (tree is not null && tokens.Length <= MaxMapLength)
            html.Append(SpanMap(tokens, _parser.Spans(MinSpanProbability)));

        return html.ToString();
    }

    /// <summary>Null if the grammar cannot predict words.</summary>
    private static SurprisalReader? TryCreateReader(LoadedModel model)
    {
        try
        {
            return new SurprisalReader(model);
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    private static string Caveat(SurprisalReader reader) => reader.UsesPlainGrammar
        ? "<small>These come from two grammars. "
            + "The log probability is the latent grammar's and the surprisals are its plain grammar's, "
            + "so they do not add up to it.</small>"
        : "";

    private static string SurprisalTable(IReadOnlyList<Surprisal> entries)
    {
        IEnumerable<string> tokens = entries.Select(entry => entry.Token ?? SurprisalReader.EndToken);
        return Table(tokens, [Row("surprisal", entries.Select(SurprisalCell))]);
    }

    private static string SurprisalCell(Surprisal entry)
    {
        if (double.IsNaN(entry.Nats))
            return EmptyCell;

        string tooltip = $"expected {SurprisalReader.FormatExpected(entry)}";
        string text = double.IsInfinity(entry.Nats) ? "∞" : Invariant($"{entry.Nats:F1}");
        return ShadedCell(entry.Nats / DarkestSurprisal, OrangeRgb, tooltip, text);
    }

    /// <summary>A row for each first word of a span, and a column for each last word.</summary>
    private static string SpanMap(string[] tokens, IEnumerable<LabelledSpan> spans)
    {
        ILookup<(int Start, int End), LabelledSpan> byExtent = spans
            .OrderByDescending(span => span.Probability)
            .ToLookup(span => (span.Start, span.End));

        List<string> rows = [];
        for (int start = 0; start < tokens.Length; start++)
        {
            List<string> cells = [];
            for (int end = 1; end <= tokens.Length; end++)
                cells.Add(end > start ? SpanCell([.. byExtent[(start, end)]]) : EmptyCell);

            rows.Add(Row(tokens[start], cells));
        }

        return Table(tokens, rows);
    }

    /// <param name="labels">The labels of one span, the likeliest first.</param>
    private static string SpanCell(LabelledSpan[] labels)
    {
        double probability = labels.Sum(span => span.Probability);
        IEnumerable<string> likeliest = labels
            .Take(MaxLabelsInTooltip)
            .Select(span => Invariant($"{span.Label} {span.Probability:0.###}"));
        string text = probability < MinLabelledProbability ? "" : labels[0].Label;
        return ShadedCell(probability, BlueRgb, string.Join(", ", likeliest), text);
    }

    private static string ShadedCell(double darkness, string rgb, string tooltip, string text)
    {
        double opacity = MaxOpacity * Math.Clamp(darkness, 0, 1);
        string style = Invariant($"background:rgba({rgb},{opacity:0.##})");
        return $"""<td title="{Html.Encode(tooltip)}" style="{style}">{Html.Encode(text)}</td>""";
    }

    private static string Row(string heading, IEnumerable<string> cells) =>
        $"""<tr><th scope="row">{Html.Encode(heading)}</th>{string.Concat(cells)}</tr>""";

    private static string Table(IEnumerable<string> columnHeadings, IEnumerable<string> rows)
    {
        string headings = string.Concat(columnHeadings.Select(heading => $"<th>{Html.Encode(heading)}</th>"));
        return Scrollable($"""<table class="map"><tr><th></th>{headings}</tr>{string.Concat(rows)}</table>""");
    }

    private static string Scrollable(string content) => $"""<div class="wide">{content}</div>""";
}
