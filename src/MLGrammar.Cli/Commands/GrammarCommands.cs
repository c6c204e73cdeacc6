using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The commands that need a grammar alone.</summary>
internal static class GrammarCommands
{
    public static Command Sample(Terminal terminal)
    {
        Argument<string> path = Arguments.Model();
        Option<int?> count = Arguments.Number("-n", "How many to draw. By default, 10.", 0), seed = Arguments.Seed();
        var trees = new Option<bool>("--trees") { Description = "Write trees rather than sentences." };
        var command = new Command("sample", "Draw random sentences from a grammar.") { path, count, seed, trees };
        command.SetAction(parsed =>
        {
            Model model = Model.Load(new MLContext(), terminal, parsed.GetRequiredValue(path));
            IEnumerable<Tree> samples = model.Blame(() => model.Grammar.Sample(parsed.GetValue(seed) ?? Random.Shared.Next()));
            if (!model.Grammar.IsTight)
            {
                terminal.Error.WriteLine($"warning: {model.Name} is not tight: its finite trees weigh {model.Grammar.PartitionFunction(model.Grammar.Start):G7} in all, not 1. "
                    + "They are drawn in proportion to their weights.");
            }

            bool writesTrees = parsed.GetValue(trees);
            foreach (Tree tree in samples.Take(parsed.GetValue(count) ?? 10))
                terminal.Output.WriteLine(writesTrees ? tree.ToString() : string.Join(model.Transformer.Columns.Tokenization == Tokenization.Characters ? "" : " ", tree.Words()));
        });
        return command;
    }

    public static Command Export(Terminal terminal)
    {
        Argument<string> path = Arguments.Model();
        Option<string?> format = Arguments.Choice("--format", "S -> A 'b' [0.5], which is the default, or 0.5 S -> A b.", "nltk", "weight-first");
        var normalize = new Option<bool>("--normalize") { Description = "Scale the rules of each symbol to sum to one." };
        var renormalize = new Option<bool>("--renormalize") { Description = "Write the tight PCFG that keeps the trees' relative weights." };
        var command = new Command("export", "Write a grammar as text.") { path, format, normalize, renormalize };
        command.SetAction(parsed =>
        {
            Model model = Model.Load(new MLContext(), terminal, parsed.GetRequiredValue(path));
            if (model.Transformer.Columns.Tokenization is not Tokenization.WhiteSpace and var tokenization)
                terminal.Error.WriteLine($"warning: grammar text does not keep the tokenizer, so use it with --tokenize {tokenization.ToString().ToLowerInvariant()}.");
            return model.Blame(() =>
            {
                Grammar grammar = parsed.GetValue(normalize) ? model.Grammar.NormalizeRules() : model.Grammar;
                grammar = parsed.GetValue(renormalize) ? grammar.Renormalize() : grammar;
                grammar.Export(terminal.Output, parsed.GetValue(format) == "weight-first" ? GrammarFormat.WeightFirst : GrammarFormat.Nltk);
                return 0;
            });
        });
        return command;
    }
}
