using System.Net;
using MLGrammar.Cli.Commands;
using static System.FormattableString;

namespace MLGrammar.Cli.Reports;

/// <summary>A page about one model, with no script and no link. Every text from the model or the user goes through <see cref="Html"/>.</summary>
internal sealed class ReportPage(Model model)
{
    private const int LongestMap = 60, MostSymbols = 500;

    private const string Style = """
        body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff; max-width: 1100px; margin: 2em auto; padding: 0 1em }
        h1, h3, td { overflow-wrap: anywhere } h2 { border-bottom: 1px solid #d0d7de; margin-top: 1.8em } h3 { font-size: 1em; margin: 1.8em 0 0 }
        table { border-collapse: collapse } th, td { text-align: left; vertical-align: top; padding: 2px 12px 2px 0 }
        p, small, summary { color: #57606a } .wide { overflow-x: auto; margin: .6em 0 } .wide td, .wide th { white-space: nowrap; overflow-wrap: normal }
        .map td, .map th { font: 12px monospace; padding: 3px 5px; text-align: center } .map td[title] { border: 1px solid #e6e9ec; min-width: 1.5em } .map th[scope=row] { text-align: right }
        .rules tr { border-top: 1px solid #e6e9ec } .rules th { white-space: nowrap }
        """;

    private readonly Parser _parser = model.CreateParser();

    public static string Html(string text) => WebUtility.HtmlEncode(string.Concat(text.Select(letter => char.IsControl(letter) ? '\uFFFD' : letter)));

    public string Write(string[][] sentences, int top)
    {
        Predictor? predictor = sentences.Length == 0 ? null : TryPredictor();
        string curve = TrainingCurve.Draw(model.Transformer.Summary?.Steps ?? []), name = Html(Path.GetFileName(model.Name));
        return $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{name}</title><style>{Style}</style></head><body>
            <h1>{name}</h1>
            <table>{string.Concat(GrammarOutline.Facts(model).Select(fact => $"<tr><th>{fact.Name}</th><td>{Html(fact.Value)}</td></tr>"))}</table>
            {(curve.Length == 0 ? "" : $"<h2>Training</h2>{curve}")}
            {(sentences.Length == 0 ? "" : "<h2>Parses</h2><p>In each map, a cell is the span from its row's word to its column's, darker the likelier it is a constituent.</p>")}
            {string.Join('\n', sentences.Select(tokens => Sentence(tokens, predictor)))}
            <h2>Rules</h2>{(model.Grammar.Symbols.Count > MostSymbols ? $"<p>The first {MostSymbols} symbols.</p>" : "")}
            <table class="rules"><tr><th>Symbol</th><th>Heaviest rules</th><th>Heaviest words</th></tr>
            {string.Join('\n', GrammarOutline.Symbols(model.Grammar, top).Take(MostSymbols).Select(Symbol))}</table>
            </body></html>

            """;
    }

    private static string Symbol(SymbolOutline symbol)
    {
        static string List((string Text, double Weight)[] items, string between) => string.Join(between, items.Select(item => Invariant($"{Html(item.Text)} <small>{item.Weight:G3}</small>")));
        return $"<tr><th>{Html(symbol.Name)}{(symbol.States > 1 ? $" <small>{symbol.States} states</small>" : "")}</th><td>{List(symbol.Rules, "<br>")}</td><td>{List(symbol.Words, ", ")}</td></tr>";
    }

    private static string Shaded(double share, string colour, string title, string text) =>
        Invariant($"""<td title="{Html(title)}" style="background:rgba({colour},{0.7 * Math.Clamp(share, 0, 1):0.##})">{Html(text)}</td>""");

    private static string Surprisals(IReadOnlyList<Surprisal> entries) =>
        $"""<div class="wide"><table class="map"><tr><th></th>{string.Concat(entries.Select(entry => $"<th>{Html(entry.Token ?? ExplainCommands.End)}</th>"))}</tr><tr><th scope="row">surprisal</th>"""
        + string.Concat(entries.Select(entry => double.IsNaN(entry.Nats) ? "<td></td>"
            : Shaded(entry.Nats / 15, "230,110,30", $"expected {ExplainCommands.Listed(entry)}", double.IsInfinity(entry.Nats) ? "∞" : Invariant($"{entry.Nats:F1}")))) + "</tr></table></div>";

    private Predictor? TryPredictor()
    {
        try
        {
            return new(model.Grammar);
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    private string Sentence(string[] tokens, Predictor? predictor)
    {
        Tree? tree = _parser.Read(tokens).BestTree(model.Transformer.Decoding);
        return $"<h3>{Html(string.Join(' ', tokens))}</h3>" + Invariant($"<small>{_parser.Status}, log probability {_parser.LogProbability:F2}</small>")
            + (tree is null ? "" : $"""<div class="wide">{tree.ToSvg()}</div>""")
            + (predictor is null ? "" : Surprisals(ExplainCommands.Read(predictor, tokens, model, 3)))
            + (tree is null || tokens.Length > LongestMap ? "" : Map(tokens));
    }

    private string Map(string[] tokens)
    {
        var spans = _parser.Spans(1e-3).OrderByDescending(span => span.Probability).ToLookup(span => (span.Start, span.End));
        string Cell(int start, int end)
        {
            double share = spans[(start, end)].Sum(span => span.Probability);
            string title = string.Join(", ", spans[(start, end)].Take(4).Select(span => Invariant($"{span.Label} {span.Probability:0.###}")));
            return end <= start ? "<td></td>" : Shaded(share, "40,130,220", title, share < 0.1 ? "" : spans[(start, end)].First().Label);
        }

        return $"""<div class="wide"><table class="map"><tr><th></th>{string.Concat(tokens.Select(token => $"<th>{Html(token)}</th>"))}</tr>"""
            + string.Concat(tokens.Select((token, start) => $"""<tr><th scope="row">{Html(token)}</th>{string.Concat(tokens.Select((_, last) => Cell(start, last + 1)))}</tr>""")) + "</table></div>";
    }
}
