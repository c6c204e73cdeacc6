using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The subcommands of the trainers that learn from trees.</summary>
internal static class TreeTrainCommands
{
    public static Command Treebank(Terminal terminal) => Bind(
        new("treebank", "A plain PCFG from trees, by relative frequency."), terminal, Endurance.None, _ => new TreebankTrainer.Options(), (trainers, options) => trainers.Treebank(options).Fit);

    public static Command LatentSpectral(Terminal terminal)
    {
        Option<int?> states = Arguments.Number("--states", "The most states of a symbol. By default, by the treebank's size.", 1, 256);
        Option<double?> smoothing = Smoothing();
        return Bind(
            new("latent-spectral", "A latent PCFG from trees, in one pass by the method of moments.") { states, smoothing },
            terminal,
            Endurance.Shares,
            parsed => new LatentSpectralTrainer.Options { States = parsed.GetValue(states), Smoothing = parsed.GetValue(smoothing) ?? 1 },
            (trainers, options) => trainers.LatentSpectral(options).Fit);
    }

    public static Command LatentSplitMerge(Terminal terminal)
    {
        Option<int?> grammars = Arguments.Number("--grammars", "The number of grammars whose product parses. By default, 1; more are more accurate.", 1, 64);
        Option<int?> cycles = Arguments.Number("--cycles", "The rounds of splitting and merging. By default, by the treebank's size.", 0, 8);
        Option<int?> states = Arguments.Number("--states", "A fixed number of states for each symbol, in place of splitting and merging.", 1, 256);
        Option<int?> iterations = Arguments.Number("--iterations", "Exactly this many passes: in all with fixed states, and otherwise after each split.", 0);
        var spectralStart = new Option<bool>("--spectral-start") { Description = "Start a fixed number of states from the spectral projections." };
        Option<double?> smoothing = Smoothing();
        return Bind(
            new("latent-em", "A latent PCFG from trees, by EM with splitting and merging. The most accurate parser.") { grammars, cycles, states, iterations, spectralStart, smoothing },
            terminal,
            Endurance.All,
            parsed => new LatentSplitMergeTrainer.Options
            {
                Grammars = parsed.GetValue(grammars) ?? 1,
                Cycles = parsed.GetValue(cycles),
                States = parsed.GetValue(states),
                Iterations = parsed.GetValue(iterations),
                SpectralStart = parsed.GetValue(spectralStart),
                Smoothing = parsed.GetValue(smoothing) ?? 1,
            },
            (trainers, options) => trainers.LatentSplitMerge(options).Fit);
    }

    private static Option<double?> Smoothing()
    {
        Option<double?> option = Arguments.Share("--smoothing", "A factor on the smoothing: 1 is the default, and 0 none.", 100);
        option.HelpName = "FACTOR";
        return option;
    }

    private static Command Bind<TOptions>(Command command, Terminal terminal, Endurance endurance, Func<ParseResult, TOptions> readOptions, Func<GrammarTrainers, TOptions, TrainingRun.Fit> createTrainer)
        where TOptions : TreeLearnerOptions
    {
        Option<int?> horizontal = Arguments.Number("--horizontal", "How many sisters a binarised rule remembers.", 0);
        Option<int?> vertical = Arguments.Number("--vertical", "How many ancestors a phrase remembers: 1 is parent annotation.", 0);
        var functionTags = new Option<bool>("--function-tags") { Description = "Learn NP-SBJ and NP as different labels." };
        var tagsOnly = new Option<bool>("--tags-only") { Description = "Learn a tagger from the trees' sequences of tags alone." };
        Array.ForEach<Option>([horizontal, vertical, functionTags, tagsOnly], command.Add);
        return new TrainingRun(command, terminal, endurance, needsTrees: true).Bind((parsed, _) => readOptions(parsed) with
        {
            Horizontal = parsed.GetValue(horizontal),
            Vertical = parsed.GetValue(vertical),
            KeepFunctionTags = parsed.GetValue(functionTags),
            TagsOnly = parsed.GetValue(tagsOnly) ? true : null,
        }, createTrainer);
    }
}
