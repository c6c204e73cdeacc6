using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The commands that write a line for each sentence.</summary>
internal static class ApplyCommands
{
    public static Command Score(Terminal terminal) => Bind<Scored>(
        new("score", "Write each sentence's probability, as TSV."),
        terminal,
        header: "log_probability\tprobability\tstatus",
        _ => null,
        (_, row) => FormattableString.Invariant($"{row.LogProbability:R}\t{row.Probability:R}\t{row.Status}"));

    public static Command Parse(Terminal terminal)
    {
        Option<string?> decoder = Arguments.Choice(
            "--decoder",
            "The likeliest derivation, the most spans expected to be right, or the best expected F1. By default, as suits the grammar.",
            "viterbi",
            "mbr",
            "brackets");
        var tags = new Option<bool>("--tags") { Description = "Write word/TAG pairs rather than trees." };
        return Bind<Parsed>(
            new("parse", "Write each sentence's tree in Penn brackets.") { decoder, tags },
            terminal,
            header: null,
            parsed => parsed.GetValue(decoder) switch { "viterbi" => Decoding.Viterbi, "mbr" => Decoding.MaxMarginal, "brackets" => Decoding.Brackets, _ => null },
            (parsed, row) => parsed.GetValue(tags) && row.Parse.Length > 0 ? Tagged(Tree.Parse(row.Parse)) : row.Parse);
    }

    private static string Tagged(Tree tree) => string.Join(' ', tree.Words().Zip(tree.Tags(), (word, tag) => $"{word}/{tag}"));

    private static Command Bind<TRow>(Command command, Terminal terminal, string? header, Func<ParseResult, Decoding?> decoding, Func<ParseResult, TRow, string> spell)
        where TRow : class, new()
    {
        Argument<string> modelPath = Arguments.Model(), file = Arguments.Path("FILE", "A sentence on each line, or - for standard input.");
        Option<int?> threads = Arguments.Threads(), maximumLength = Arguments.MaximumLength();
        Option<string?> format = SentenceFiles.FormatOption();
        var exact = new Option<bool>("--exact") { Description = "Use the full chart of a large latent grammar, without pruning. It is far slower." };
        Array.ForEach<Argument>([modelPath, file], command.Add);
        Array.ForEach<Option>([threads, maximumLength, format, exact], command.Add);
        command.SetAction(parsed =>
        {
            var context = new MLContext();
            IEnumerable<Sentence> sentences = SentenceFiles.Sentences(terminal, parsed.GetRequiredValue(file), parsed.GetValue(format));
            Model model = Model.Load(context, terminal, parsed.GetRequiredValue(modelPath));
            model = model with { Transformer = model.Transformer.With(null, decoding(parsed), parsed.GetValue(maximumLength), parsed.GetValue(exact) ? true : null) };
            if (header is not null && model.Transformer.ScoresArePruned)
                terminal.Error.WriteLine("These probabilities sum over the parses that survive pruning; --exact sums over all.");
            if (header is not null)
                terminal.Output.WriteLine(header);
            OrderedLines.Map(sentences, CreateMapper, parsed.GetValue(threads) ?? Environment.ProcessorCount, terminal.Output);

            Func<Sentence, string> CreateMapper()
            {
                Func<Sentence, TRow> engine = model.CreateEngine<TRow>(context);
                return sentence => spell(parsed, engine(sentence));
            }
        });
        return command;
    }

    private sealed class Scored
    {
        public double LogProbability { get; set; }

        public double Probability { get; set; }

        public string Status { get; set; } = "";
    }

    private sealed class Parsed
    {
        public string Parse { get; set; } = "";
    }
}
