using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The subcommand of the neural trainer.</summary>
internal static class NeuralCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<int?> nonterminals = Arguments.Number("--nonterminals", "The number of symbols over phrases. By default, from 16 to 256, by the corpus's size.", 1, 1024);
        Option<int?> preterminals = Arguments.Number("--preterminals", "The number of symbols over words. By default, twice as many.", 1, 2048);
        Option<int?> iterations = Arguments.Number("--iterations", "Exactly this many passes. By default, about 10.", 1, 10_000);
        Option<int?> guides = Arguments.Number("--guides", "The number of small grammars that guide the first passes. By default, 4 for natural text.", 0, 32);
        Option<int?> rare = Arguments.RareWords();
        var command = new Command("neural", "A large PCFG from natural text, with probabilities computed from embeddings.") { nonterminals, preterminals, iterations, guides, rare };
        var defaults = new NeuralTrainer.Options();
        return new TrainingRun(command, terminal, Endurance.All).Bind((parsed, _) => defaults with
        {
            Nonterminals = parsed.GetValue(nonterminals),
            Preterminals = parsed.GetValue(preterminals),
            Iterations = parsed.GetValue(iterations),
            Guides = parsed.GetValue(guides),
            RareWordThreshold = parsed.GetValue(rare) ?? defaults.RareWordThreshold,
        }, (trainers, options) => trainers.Neural(options).Fit);
    }
}
