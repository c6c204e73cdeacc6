using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The subcommands of the trainers that factor a Hankel matrix.</summary>
internal static class HankelTrainCommands
{
    public static Command Automaton(Terminal terminal)
    {
        Option<string?> statistics = Arguments.Choice("--statistics", "What is counted. By default, whichever does best on held-out sentences.", "strings", "prefixes", "substrings");
        Option<int?> basis = Arguments.Number("--basis", "The number of frequent strings that index the rows, and the columns. By default, chosen on held-out sentences.", 1, 4096);
        var skipEmpty = new Option<bool>("--skip-empty") { Description = "Ignore blank lines, which otherwise count as the empty string." };
        return Bind(
            new("automaton", "A weighted automaton from sentences, by the spectral method.") { statistics, basis, skipEmpty },
            terminal,
            parsed => new SpectralAutomatonTrainer.Options
            {
                Statistics = parsed.GetValue(statistics) is { } name ? Enum.Parse<AutomatonStatistics>(name, ignoreCase: true) : null,
                BasisSize = parsed.GetValue(basis),
                EmptyString = !parsed.GetValue(skipEmpty),
            },
            (trainers, options) => trainers.SpectralAutomaton(options).Fit);
    }

    public static Command Supervised(Terminal terminal)
    {
        Option<HankelBasis?> basis = Basis();
        return Bind(
            new("hankel-supervised", "A weighted grammar from the brackets of trees, by the spectral method.") { basis },
            terminal,
            parsed => new SupervisedHankelTrainer.Options { Basis = parsed.GetValue(basis) },
            (trainers, options) => trainers.SupervisedHankel(options).Fit);
    }

    public static Command Unsupervised(Terminal terminal)
    {
        Option<HankelBasis?> basis = Basis();
        Option<string?> refine = Arguments.Choice("--refine", "The last stage after the convex program. By default, em.", "none", "fixed-rank", "em");
        Option<int?> longest = Arguments.Number("--longest", "The most tokens in a sentence that the program observes. By default, set by its size.", 1, 24);
        Option<int?> iterations = Arguments.Number("--iterations", "Exactly this many steps of each solver. By default, until it converges or is over budget.", 1);
        Option<double?> tolerance = Arguments.Share("--tolerance", "The distance by which the observed probabilities may be missed. By default, 0.", 0.99);
        Option<double?> normBound = Arguments.Share("--norm-bound", "The greatest singular value of the scaled matrix. By default, 1.", 1000);
        tolerance.HelpName = normBound.HelpName = "X";
        return Bind(
            new("hankel", "A weighted grammar from sentences, by completing a Hankel matrix of low rank.") { basis, refine, longest, iterations, tolerance, normBound },
            terminal,
            parsed => new HankelTrainer.Options
            {
                Basis = parsed.GetValue(basis),
                Refinement = parsed.GetValue(refine) switch { "none" => HankelRefinement.None, "fixed-rank" => HankelRefinement.FixedRank, _ => HankelRefinement.Em },
                LongestString = parsed.GetValue(longest),
                Iterations = parsed.GetValue(iterations),
                Tolerance = parsed.GetValue(tolerance) ?? 0,
                NormBound = parsed.GetValue(normBound) ?? 1,
            },
            (trainers, options) => trainers.Hankel(options).Fit);
    }

    private static Option<HankelBasis?> Basis() => new("--basis")
    {
        Description = "60x48 for that many frequent contexts and insides, 0.1 for that share of them, or one-word. By default, chosen on held-out sentences.",
        HelpName = "BASIS",
        CustomParser = ParseBasis,
    };

    private static HankelBasis? ParseBasis(ArgumentResult result)
    {
        string text = result.Tokens[0].Value;
        if (text == "one-word")
            return HankelBasis.OneWord;
        if (text.Split('x', 'X', '×') is [var first, var second] && int.TryParse(first, out int contexts) && int.TryParse(second, out int insides) && Math.Min(contexts, insides) >= 1)
            return HankelBasis.Frequent(contexts, insides);
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double share) && share is > 0 and <= 1)
            return HankelBasis.Factor(share);
        result.AddError($"--basis takes two numbers such as 60x48, a share above 0 and at most 1, or one-word, not '{text}'.");
        return null;
    }

    private static Command Bind<TOptions>(Command command, Terminal terminal, Func<ParseResult, TOptions> readOptions, Func<GrammarTrainers, TOptions, TrainingRun.Fit> createTrainer)
        where TOptions : HankelLearnerOptions
    {
        Option<int?> states = Arguments.Number("--states", "The number of states. By default, chosen on held-out sentences.", 1, 200);
        Option<int?> rare = Arguments.RareWords();
        Option<double?> heldOut = Arguments.Share("--held-out", "The share of FILE on which choices are made. By default, 0.2.", 0.5);
        states.Aliases.Add("--nonterminals");
        Array.ForEach<Option>([states, heldOut, rare], command.Add);
        return new TrainingRun(command, terminal, needsTrees: typeof(TOptions) == typeof(SupervisedHankelTrainer.Options)).Bind(
            (parsed, _) =>
            {
                TOptions options = readOptions(parsed);
                return options with
                {
                    States = parsed.GetValue(states),
                    HeldOutFraction = parsed.GetValue(heldOut) ?? options.HeldOutFraction,
                    RareWordThreshold = parsed.GetValue(rare) ?? options.RareWordThreshold,
                };
            },
            createTrainer);
    }
}
