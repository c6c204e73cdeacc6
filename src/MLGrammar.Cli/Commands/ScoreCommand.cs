using System.CommandLine;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;
using static System.FormattableString;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar score</c>: each sentence's probability.</summary>
internal sealed class ScoreCommand(Terminal terminal) : SentenceCommand(terminal)
{
    private const string Header = "log_probability\tprobability\tstatus";

    private readonly Option<bool> _details = Declare.Flag(
        "--details", "Add the columns unknown_words, tokens and score, which is the log probability per token.");

    protected override Command Define() => new("score", "Write each sentence's probability, as TSV.") { _details };

    protected override Func<Answerer> Begin(ParseResult parsed, LoadedModel model)
    {
        if (model.Transformer.ScoresArePruned)
        {
            Terminal.Error.WriteLine(
                "These probabilities sum over the parses that survive pruning; --exact sums over all.");
        }

        if (parsed.GetValue(_details))
        {
            Terminal.Output.WriteLine($"{Header}\tunknown_words\ttokens\tscore");
            return () => AnswerWithDetails(model);
        }

        Terminal.Output.WriteLine(Header);
        return () => AnswerFromColumns<ScoreRow>(model, Format);
    }

    private static Answerer AnswerWithDetails(LoadedModel model)
    {
        Func<Sentence, DetailedRow> engine = model.CreateEngine<DetailedRow>();
        Func<Sentence, string[]> tokenize = model.CreateTokenizer();
        return entry =>
        {
            DetailedRow row = engine(entry.Sentence);
            return Invariant($"{Format(row)}\t{row.UnknownWords}\t{tokenize(entry.Sentence).Length}\t{row.Score:R}");
        };
    }

    private static string Format(ScoreRow row) =>
        Invariant($"{row.LogProbability:R}\t{row.Probability:R}\t{row.Status}");

    /// <summary>It has no column for the parse, so no tree is built.</summary>
    private class ScoreRow
    {
        public double LogProbability { get; set; }

        public double Probability { get; set; }

        public string Status { get; set; } = "";
    }

    private sealed class DetailedRow : ScoreRow
    {
        public int UnknownWords { get; set; }

        public float Score { get; set; }
    }
}
