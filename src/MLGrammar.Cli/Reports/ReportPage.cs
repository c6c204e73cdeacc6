using MLGrammar.Cli.Models;
using static System.FormattableString;

namespace MLGrammar.Cli.Reports;

/// <summary>A page about one model, with no script and no link.</summary>
/// <remarks>Every text from the model or the user goes through <see cref="Html.Encode"/>.</remarks>
internal sealed class ReportPage(LoadedModel model)
{
    /// <summary>Keeps the page of a very large grammar small enough to open.</summary>
    private const int MaxSymbols = 500;

    private const string ParsesHeading =
        "<h2>Parses</h2><p>In each map, a cell is the span from its row's word to its column's, "
        + "darker the likelier it is a constituent.</p>";

    private const string Style =
        "body { font: 15px/1.45 system-ui, sans-serif; color: #1c2128; background: #fff; "
        + "max-width: 1100px; margin: 2em auto; padding: 0 1em }\n"
        + "h1, h3, td { overflow-wrap: anywhere } "
        + "h2 { border-bottom: 1px solid #d0d7de; margin-top: 1.8em } "
        + "h3 { font-size: 1em; margin: 1.8em 0 0 }\n"
        + "table { border-collapse: collapse } "
        + "th, td { text-align: left; vertical-align: top; padding: 2px 12px 2px 0 }\n"
        + "p, small, summary { color: #57606a } "
        + ".wide { overflow-x: auto; margin: .6em 0 } "
        + ".wide td, .wide th { white-space: nowrap; overflow-wrap: normal }\n"
        + ".map td, .map th { font: 12px monospace; padding: 3px 5px; text-align: center } "
        + ".map td[title] { border: 1px solid #e6e9ec; min-width: 1.5em } "
        + ".map th[scope=row] { text-align: right }\n"
        + ".rules tr { border-top: 1px solid #e6e9ec } "
        + ".rules th { white-space: nowrap }";

    private readonly SentenceSection _sentenceSection = new(model);

    /// <param name="sentences">The tokens of each sentence to show.</param>
    /// <param name="top">How many rules and words to show for each symbol.</param>
    public string Render(string[][] sentences, int top)
    {
        string name = Html.Encode(Path.GetFileName(model.Name));
        return $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{name}</title><style>{Style}</style></head><body>
            <h1>{name}</h1>
            {Facts()}
            {Training()}
            {Parses(sentences)}
            {Rules(top)}
            </body></html>

            """;
    }

    private static string FactRow((string Name, string Value) fact) =>
        $"<tr><th>{fact.Name}</th><td>{Html.Encode(fact.Value)}</td></tr>";

    private static string SymbolRow(SymbolOutline symbol)
    {
        string states = symbol.States > 1 ? $" <small>{symbol.States} states</small>" : "";
        string rules = string.Join("<br>", symbol.Rules.Select(WithWeight));
        string words = string.Join(", ", symbol.Words.Select(WithWeight));
        return $"<tr><th>{Html.Encode(symbol.Name)}{states}</th><td>{rules}</td><td>{words}</td></tr>";
    }

    private static string WithWeight(OutlineEntry entry) =>
        Invariant($"{Html.Encode(entry.Text)} <small>{entry.Weight:G3}</small>");

    private string Facts() => $"<table>{string.Concat(ModelFacts.Of(model).Select(FactRow))}</table>";

    private string Training()
    {
        string curves = TrainingCurve.Draw(model.Transformer.Summary?.Steps ?? []);
        return curves.Length == 0 ? "" : $"<h2>Training</h2>{curves}";
    }

    private string Parses(string[][] sentences) => $"""
        {(sentences.Length == 0 ? "" : ParsesHeading)}
        {string.Join('\n', sentences.Select(_sentenceSection.Render))}
        """;

    private string Rules(int top)
    {
        string notice = model.Grammar.Symbols.Count > MaxSymbols ? $"<p>The first {MaxSymbols} symbols.</p>" : "";
        IEnumerable<SymbolOutline> symbols = new GrammarOutline(model.Grammar, top).Symbols().Take(MaxSymbols);
        return $"""
            <h2>Rules</h2>{notice}
            <table class="rules"><tr><th>Symbol</th><th>Heaviest rules</th><th>Heaviest words</th></tr>
            {string.Join('\n', symbols.Select(SymbolRow))}</table>
            """;
    }
}
