using System.CommandLine;
using MLGrammar.Cli.Models;
using static System.FormattableString;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar score</c>: each sentence's probability.</summary>
internal sealed class ScoreCommand(Terminal terminal) : SentenceCommand(terminal)
{
    protected override Command Define() => new("score", "Write each sentence's probability, as TSV.");

    protected override Func<Answerer> Begin(ParseResult parsed, LoadedModel model)
    {
        if (model.Transformer.ScoresArePruned)
        {
            Terminal.Error.WriteLine(
                "These probabilities sum over the parses that survive pruning; --exact sums over all.");
        }

        Terminal.Output.WriteLine("log_probability\tprobability\tstatus");
        return () => AnswerFromColumns<ScoreRow>(model, Format);
    }

    private static string Format(ScoreRow row) =>
        Invariant($"{row.LogProbability:R}\t{row.Probability:R}\t{row.Status}");

    /// <summary>It has no column for the parse, so no tree is built.</summary>
    private sealed class ScoreRow
    {
        public double LogProbability { get; set; }

        public double Probability { get; set; }

        public string Status { get; set; } = "";
    }
}
