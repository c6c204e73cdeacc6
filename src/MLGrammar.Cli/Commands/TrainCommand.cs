using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>One subcommand for each trainer.</summary>
internal static class TrainCommand
{
    public static Command Create(Terminal terminal) => new("train", "Learn a grammar and save it as a .zip.")
    {
        Auto(terminal),
        InsideOutside(terminal),
        TreeTrainCommands.Treebank(terminal),
        TreeTrainCommands.LatentSpectral(terminal),
        TreeTrainCommands.LatentSplitMerge(terminal),
        AnchorCommands.Train(terminal),
        HankelTrainCommands.Automaton(terminal),
        HankelTrainCommands.Supervised(terminal),
        HankelTrainCommands.Unsupervised(terminal),
        CominoCommand.Create(terminal),
        NeuralCommand.Create(terminal),
    };

    private static Command Auto(Terminal terminal)
    {
        Option<int?> budget = Arguments.Number("--budget", "The seconds that training may take. By default, 600.", 1, 2_000_000);
        var defaults = new AutoTrainer.Options();
        return new TrainingRun(new("auto", "Try the trainers that suit the data, and keep the best on held-out data.") { budget }, terminal, Endurance.Stops).Bind(
            (parsed, _) => defaults with { Budget = parsed.GetValue(budget) is { } seconds ? TimeSpan.FromSeconds(seconds) : defaults.Budget },
            (trainers, options) => trainers.Auto(options).Fit);
    }

    private static Command InsideOutside(Terminal terminal)
    {
        Option<int?> nonterminals = Arguments.Number("--nonterminals", "The number of symbols. By default, 10.", 1);
        Option<int?> preterminals = Arguments.Number("--preterminals", "The number of further symbols that only emit words. By default, none.", 0);
        Option<int?> iterations = Arguments.Number("--iterations", "Exactly this many passes. By default, until the likelihood stops rising.", 0);
        Option<int?> restarts = Arguments.Number("--restarts", "The number of random starts. By default, from 1 to 20, by the corpus's size.", 1);
        Option<int?> rare = Arguments.RareWords();
        Option<string?> updates = Arguments.Choice("--updates", "Update once in each pass, or many times. By default, by the corpus's size.", "batch", "online");
        Option<double?> heldOut = Arguments.Share("--held-out", "The share of FILE that decides when to stop.", 0.5);
        Option<double?> smoothing = Arguments.Share("--smoothing", "The share of word weights that is spread over all words.", 0.99);
        var init = new Option<string?>("--init") { Description = "Run plain EM from this model's weights.", HelpName = "MODEL" };
        var command = new Command("em", "A PCFG from sentences, or partly bracketed ones, by inside-outside EM.")
        {
            nonterminals, preterminals, iterations, init, restarts, updates, heldOut, smoothing, rare,
        };
        command.Validators.Add(result =>
        {
            if (result.GetResult(init) is not null && Array.Find([nonterminals, preterminals, rare], option => result.GetResult(option) is not null) is { } clash)
                result.AddError($"{clash.Name} does not go with --init, which brings its own symbols and words.");
        });

        var defaults = new InsideOutsideTrainer.Options();
        return new TrainingRun(command, terminal, Endurance.All, init: init).Bind((parsed, initial) => defaults with
        {
            Nonterminals = parsed.GetValue(nonterminals) ?? defaults.Nonterminals,
            Preterminals = parsed.GetValue(preterminals) ?? defaults.Preterminals,
            RareWordThreshold = parsed.GetValue(rare) ?? defaults.RareWordThreshold,
            Iterations = parsed.GetValue(iterations),
            Restarts = parsed.GetValue(restarts),
            Online = parsed.GetValue(updates) is { } kind ? kind == "online" : null,
            HeldOutFraction = parsed.GetValue(heldOut),
            Smoothing = parsed.GetValue(smoothing),
            InitialGrammar = initial?.Grammar,
        }, (trainers, options) => trainers.InsideOutside(options).Fit);
    }
}
