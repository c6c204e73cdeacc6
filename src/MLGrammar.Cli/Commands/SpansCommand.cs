using System.CommandLine;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar spans</c>: how likely each labelled span of a sentence is to be a constituent.</summary>
internal sealed class SpansCommand(Terminal terminal) : SentenceCommand(terminal)
{
    private const double DefaultMinProbability = 0.01;

    private readonly Option<double?> _minProbability = Declare.Share(
        "--least", "The least probability to list. By default, 0.01.", max: 1);

    protected override Command Define() =>
        new("spans", "Write the probability of each labelled span, as TSV.") { _minProbability };

    protected override Func<Answerer> Begin(ParseResult parsed, LoadedModel model)
    {
        double minProbability = parsed.GetValue(_minProbability) ?? DefaultMinProbability;
        Terminal.Output.WriteLine("sentence\tstart\tend\tlabel\tprobability\ttext");
        return () => AnswerFromParser(model, Rows);

        IEnumerable<string> Rows(Parser parser, string[] tokens, long number)
        {
            foreach (var (start, end, label, probability) in parser.Spans(minProbability))
                yield return Tsv.Row(number, start, end, label, probability, string.Join(' ', tokens[start..end]));
        }
    }
}
