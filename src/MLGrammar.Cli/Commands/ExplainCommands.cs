using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The commands that write several rows about each sentence.</summary>
internal static class ExplainCommands
{
    public const string End = "</s>";

    public static Command Spans(Terminal terminal)
    {
        Option<double?> least = Arguments.Share("--least", "The least probability to list. By default, 0.01.", 1);
        return new SentenceRun(new("spans", "Write the probability of each labelled span, as TSV.") { least }, terminal).Bind((parsed, context, model) =>
        {
            terminal.Output.WriteLine("sentence\tstart\tend\tlabel\tprobability\ttext");
            return WithParser(model, context, (parser, tokens, number) =>
                parser.Spans(parsed.GetValue(least) ?? 0.01).Select(span => Tsv.Row(number, span.Start, span.End, span.Label, span.Probability, string.Join(' ', tokens[span.Start..span.End]))));
        });
    }

    public static Command Surprisal(Terminal terminal)
    {
        Option<int?> expected = Arguments.Number("--expected", "How many of the likeliest words to list at each place. By default, 3.", 0);
        return new SentenceRun(new("surprisal", "Write how unexpected each token is, in nats, and what was expected, as TSV.") { expected }, terminal).Bind((parsed, context, model) =>
        {
            Predictor predictor = model.Blame(() => new Predictor(model.Grammar));
            if (model.Transformer.With(exact: false).ScoresArePruned)
                terminal.Error.WriteLine("These figures come from the model's plain grammar, without its latent states.");
            else if (!model.Grammar.IsTight)
                terminal.Error.WriteLine($"warning: {model.Name} is not tight, so each sentence's weight is divided by that of all.");
            terminal.Output.WriteLine("sentence\tposition\ttoken\tsurprisal\texpected");
            return WithParser(model, context, (_, tokens, number) => Read(predictor, tokens, model, parsed.GetValue(expected) ?? 3)
                .Select((entry, position) => Tsv.Row(number, position, entry.Token ?? End, entry.Nats, Listed(entry))));
        });
    }

    /// <summary>A sentence that is too long gets no figures, and does not stop the others.</summary>
    public static IReadOnlyList<Surprisal> Read(Predictor predictor, string[] tokens, Model model, int expected)
    {
        try
        {
            return tokens.Length <= model.Transformer.MaximumLength ? predictor.Read(tokens, expected) : Blank();
        }
        catch (ArgumentException)
        {
            return Blank();
        }

        Surprisal[] Blank() => [.. tokens.Append(null).Select(token => new Surprisal(token, double.NaN, []))];
    }

    public static string Listed(Surprisal entry) => string.Join(' ', entry.Expected.Select(word => FormattableString.Invariant($"{word.Word ?? End} {word.Probability:G3}")));

    public static Func<SentenceRun.Answer> WithParser(Model model, MLContext context, Func<Parser, string[], long, IEnumerable<string>> rows) => () =>
    {
        var (parser, tokenize) = (model.CreateParser(), model.CreateTokenizer(context));
        return (sentence, number) => tokenize(sentence) is var tokens ? Tsv.Rows(rows(parser.Read(tokens), tokens, number)) : null;
    };
}
