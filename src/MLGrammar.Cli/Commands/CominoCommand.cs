using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The subcommand of the COMINO trainer.</summary>
internal static class CominoCommand
{
    public static Command Create(Terminal terminal)
    {
        Option<string?> objective = Arguments.Choice("--objective", "What makes a class a nonterminal. By default, the fewest are chosen.", "fewest", "mutual-information", "treebank");
        Option<double?> workLimit = Amount("--work-limit", "The most work for the solver, in units of a few seconds. By default, 1.");
        var normalForm = new Option<bool>("--normal-form") { Description = "Keep the helper symbols of Chomsky normal form." };
        Option<int?> frequency = Arguments.Number("--min-frequency", "The paper's n: how often a class must occur to be compared. This and the next five replace the search by Algorithm 1.", 1);
        Option<double?> threshold = Amount("--threshold", "The paper's d: merge while two classes are closer than this.");
        Option<int?> startClasses = Arguments.Number("--start-classes", "The paper's i: merge while the sentences lie in more classes than this.", 1);
        Option<int?> width = Arguments.Number("--context", "The paper's k: the words on each side that make a context. By default, 2.", 1);
        Option<string?> distance = Arguments.Choice("--distance", "The distance between contexts. By default, l1.", "l1", "chi-squared");
        Option<string?> merging = Arguments.Choice("--merging", "Merge the closest pair in each round, or all under --threshold.", "best-first", "threshold");
        var command = new Command("comino", "A small, readable PCFG from a small sample, by merging substrings that can stand for one another.")
        {
            objective, workLimit, normalForm, frequency, threshold, startClasses, width, distance, merging,
        };

        var defaults = new CominoTrainer.Options();
        return new TrainingRun(command, terminal).Bind((parsed, _) => defaults with
        {
            Objective = parsed.GetValue(objective) switch { "mutual-information" => NonterminalObjective.MutualInformation, "treebank" => NonterminalObjective.Treebank, _ => defaults.Objective },
            WorkLimit = parsed.GetValue(workLimit) ?? defaults.WorkLimit,
            InlineHelpers = !parsed.GetValue(normalForm),
            MinimumFrequency = parsed.GetValue(frequency),
            DistanceThreshold = parsed.GetValue(threshold),
            StartClasses = parsed.GetValue(startClasses),
            ContextWidth = parsed.GetValue(width),
            Distance = parsed.GetValue(distance) switch { null => null, "l1" => ContextDistance.L1, _ => ContextDistance.ChiSquared },
            Merging = parsed.GetValue(merging) switch { null => null, "threshold" => MergeOrder.Threshold, _ => MergeOrder.BestFirst },
        }, (trainers, options) => trainers.Comino(options).Fit);
    }

    private static Option<double?> Amount(string name, string description)
    {
        Option<double?> option = Arguments.Share(name, description, 1_000_000);
        option.HelpName = "X";
        return option;
    }
}
