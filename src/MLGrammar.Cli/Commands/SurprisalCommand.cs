using System.CommandLine;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar surprisal</c>: how unexpected each token is, given the tokens before it.</summary>
internal sealed class SurprisalCommand(Terminal terminal) : SentenceCommand(terminal)
{
    private readonly Option<int?> _expected = Declare.Integer(
        "--expected",
        $"How many of the likeliest words to list at each place. By default, {SurprisalReader.DefaultExpectedCount}.",
        min: 0);

    protected override Command Define() =>
        new("surprisal", "Write how unexpected each token is, in nats, and what was expected, as TSV.") { _expected };

    protected override Func<Answerer> Begin(ParseResult parsed, LoadedModel model)
    {
        int expectedCount = parsed.GetValue(_expected) ?? SurprisalReader.DefaultExpectedCount;
        SurprisalReader reader = model.NameInErrors(() => new SurprisalReader(model, Terminal.Error));
        WriteCaveats(model, reader);

        Terminal.Output.WriteLine("sentence\tposition\ttoken\tsurprisal\texpected");
        return () => AnswerFromParser(model, (_, tokens, number) => Rows(reader.Read(tokens, expectedCount), number));
    }

    private static IEnumerable<string> Rows(IReadOnlyList<Surprisal> entries, long number)
    {
        foreach (var (position, entry) in entries.Index())
        {
            string token = entry.Token ?? SurprisalReader.EndToken;
            yield return Tsv.Row(number, position, token, entry.Nats, SurprisalReader.FormatExpected(entry));
        }
    }

    private void WriteCaveats(LoadedModel model, SurprisalReader reader)
    {
        if (reader.UsesPlainGrammar)
        {
            Terminal.Error.WriteLine("These figures come from the model's plain grammar, without its latent states.");
        }
        else if (!model.Grammar.IsTight)
        {
            Terminal.Error.WriteLine(
                $"warning: {model.Name} is not tight, so each sentence's weight is divided by that of all.");
        }
    }
}
