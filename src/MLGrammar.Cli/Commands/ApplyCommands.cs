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
        row => FormattableString.Invariant($"{row.LogProbability:R}\t{row.Probability:R}\t{row.Status}"));

    public static Command Parse(Terminal terminal)
    {
        Option<string?> decoder = Arguments.Choice("--decoder", "The likeliest derivation, or the most spans expected to be right. By default, as suits the grammar.", "viterbi", "mbr");
        return Bind<Parsed>(
            new("parse", "Write each sentence's tree in Penn brackets.") { decoder },
            terminal,
            header: null,
            parsed => parsed.GetValue(decoder) switch { "viterbi" => Decoding.Viterbi, "mbr" => Decoding.MaxMarginal, _ => null },
            row => row.Parse);
    }

    private static Command Bind<TRow>(Command command, Terminal terminal, string? header, Func<ParseResult, Decoding?> decoding, Func<TRow, string> spell)
        where TRow : class, new()
    {
        Argument<string> modelPath = Arguments.Model(), file = Arguments.Path("FILE", "A sentence on each line, or - for standard input.");
        Option<int?> threads = Arguments.Threads(), maximumLength = Arguments.MaximumLength();
        Option<string?> format = SentenceFiles.FormatOption();
        Array.ForEach<Argument>([modelPath, file], command.Add);
        Array.ForEach<Option>([threads, maximumLength, format], command.Add);
        command.SetAction(parsed =>
        {
            var context = new MLContext();
            TextInput input = terminal.Stream(parsed.GetRequiredValue(file));
            Model model = Model.Load(context, terminal, parsed.GetRequiredValue(modelPath));
            var (chosenDecoding, limit) = (decoding(parsed), parsed.GetValue(maximumLength));
            if (header is not null)
                terminal.Output.WriteLine(header);
            OrderedLines.Map(SentenceFiles.Sentences(input, parsed.GetValue(format)), CreateMapper, parsed.GetValue(threads) ?? Environment.ProcessorCount, terminal.Output);

            Func<string, string> CreateMapper()
            {
                Func<string, TRow> engine = model.CreateEngine<TRow>(context, chosenDecoding, limit);
                return line => spell(engine(line));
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
