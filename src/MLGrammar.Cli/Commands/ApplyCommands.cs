using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The commands that score and parse sentences.</summary>
internal static class ApplyCommands
{
    public static Command Score(Terminal terminal) => new SentenceRun(new("score", "Write each sentence's probability, as TSV."), terminal).Bind((_, context, model) =>
    {
        if (model.Transformer.ScoresArePruned)
            terminal.Error.WriteLine("These probabilities sum over the parses that survive pruning; --exact sums over all.");
        terminal.Output.WriteLine("log_probability\tprobability\tstatus");
        return Through<Scored>(model, context, row => FormattableString.Invariant($"{row.LogProbability:R}\t{row.Probability:R}\t{row.Status}"));
    });

    public static Command Parse(Terminal terminal)
    {
        Option<string?> decoder = Arguments.Choice(
            "--decoder",
            "The likeliest derivation, the most spans expected to be right, or the best expected F1. By default, as suits the grammar.",
            "viterbi",
            "mbr",
            "brackets");
        var tags = new Option<bool>("--tags") { Description = "Write word/TAG pairs rather than trees." };
        Option<string?> draw = Arguments.Choice("--draw", "Draw each tree, for a terminal or as a line of SVG.", "text", "svg");
        Option<int?> best = Arguments.Number("--best", "Write this many of the likeliest trees, as TSV.", 1, 10_000);
        var command = new Command("parse", "Write each sentence's tree in Penn brackets.") { decoder, tags, draw, best };
        command.Validators.Add(result =>
        {
            Option[] given = Array.FindAll<Option>([best, draw, tags, decoder], option => result.GetResult(option) is { Implicit: false });
            if (given is [var first, var second, ..] && (first == best || second != decoder))
                result.AddError($"{first.Name} does not go with {second.Name}.");
        });
        return new SentenceRun(command, terminal).Bind((parsed, context, model) =>
        {
            if (parsed.GetValue(best) is { } count)
            {
                terminal.Output.WriteLine("sentence\trank\tlog_probability\ttree");
                return ExplainCommands.WithParser(model, context, (parser, _, number) => parser.BestTrees(count).Select((entry, rank) => Tsv.Row(number, rank + 1, entry.LogProbability, entry.Tree.ToString())));
            }

            Decoding? decoding = parsed.GetValue(decoder) switch { "viterbi" => Decoding.Viterbi, "mbr" => Decoding.MaxMarginal, "brackets" => Decoding.Brackets, _ => null };
            Func<Tree, string>? spell = parsed.GetValue(draw) switch { "text" => TreeDrawing.ToText, "svg" => TreeDrawing.ToSvg, _ => parsed.GetValue(tags) ? Tagged : null };
            return Through<Parsed>(model with { Transformer = model.Transformer.With(decoding: decoding) }, context, row => spell is null || row.Parse.Length == 0 ? row.Parse : spell(Tree.Parse(row.Parse)));
        });
    }

    private static string Tagged(Tree tree) => string.Join(' ', tree.Words().Zip(tree.Tags(), (word, tag) => $"{word}/{tag}"));

    private static Func<SentenceRun.Answer> Through<TRow>(Model model, MLContext context, Func<TRow, string> spell)
        where TRow : class, new() => () =>
        {
            Func<Sentence, TRow> engine = model.CreateEngine<TRow>(context);
            return (sentence, _) => spell(engine(sentence));
        };

    private sealed class Scored
    {
        public double LogProbability { get; set; }

        public double Probability { get; set; }

        public string Status { get; set; } = "";
    }
}
