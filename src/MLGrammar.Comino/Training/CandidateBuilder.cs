using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;
using MLGrammar.Comino.Search;

namespace MLGrammar.Comino.Training;

/// <summary>The paper's section 3.2: chooses nonterminals among a hypothesis's classes, and writes the rules.</summary>
/// <remarks>All the hypotheses that one builder is given share the solver's work limit.</remarks>
internal sealed class CandidateBuilder(Substrings substrings, Sample sample, CominoOptions options)
{
    /// <summary>By how many nats a choice that is not minimal must shorten the description to be kept.</summary>
    private const double MinGain = 3;

    private const string NoMergeWarning =
        "Algorithm 1 kept no merge, so the grammar accepts only the training sentences. "
        + "Give it more sentences, or try other settings or the default search.";

    private readonly FormulaSolver _solver = new(options.WorkLimit, options.CancellationToken);

    private bool FollowsTrees => options.Objective == NonterminalObjective.Treebank;

    public Candidate Build(Hypothesis hypothesis)
    {
        Congruence classes = hypothesis.History.Replay(substrings);
        var formula = new Formula(classes, CostsOf(classes));
        Solutions solutions = _solver.Solve(formula);
        FittedChoice best = BestChoice(solutions, hypothesis, classes);

        Draft draft = Simplify(Draft.Of(best.Rules), formula);
        HashSet<int> hidden = FollowsTrees ? [.. draft.Symbols.Skip(1).Where(name => formula.Cost(name) > 0)] : [];
        string[] notes = [DescribeClasses(classes), DescribeChoice(best.Choice, formula, solutions)];
        return new Candidate(draft, hidden, best.Length, [.. notes, .. DescribeRun(hypothesis.History)])
        {
            Warnings = hypothesis.History is { Settings: not null, Merges: [] } ? [NoMergeWarning] : [],
        };
    }

    private static string DescribeChoice(bool[] choice, Formula formula, Solutions solutions)
    {
        int count = choice.Count(isChosen => isChosen);
        long excess = formula.Cost(choice) - formula.Cost(solutions.Choices[0]);
        string verdict = solutions.Proof switch
        {
            _ when excess > 0 => $"is not minimal: {count - excess} would do, but describe the sample less well.",
            Proof.Found => "is proven minimal.",
            Proof.OutOfWork => "is the best that was found within the work limit, and may not be minimal.",
            _ => "may not be minimal, because the native library of OR-Tools does not load on this platform.",
        };
        return $"The choice of {count} nonterminals in normal form {verdict}";
    }

    private string DescribeClasses(Congruence classes) =>
        $"The {substrings.Count} substrings of {substrings.Sentences.Count} distinct sentences "
        + $"were merged into {classes.Count} classes.";

    /// <summary>Says how Algorithm 1 ran, if it did, and why if the user did not name it.</summary>
    private IEnumerable<string> DescribeRun(History history)
    {
        if (history.Settings is not var (frequency, width))
            yield break;

        if (options.Algorithm is null)
        {
            yield return "The paper's Algorithm 1 ran in place of the default, MLGrammar's own search, "
                + $"because {options.PaperOnlyOption} is set.";
        }

        if (history.Merges.Length == 0)
            yield break;

        string merges = history.Merges.Length == 1 ? "1 merge" : $"{history.Merges.Length} merges";
        yield return $"Algorithm 1 made {merges} with n = {frequency} (--min-frequency) and k = {width} (--context).";
    }

    private int[]? CostsOf(Congruence classes) => options.Objective switch
    {
        NonterminalObjective.MutualInformation => ConstituencyTest.Costs(classes),
        NonterminalObjective.Treebank => new BracketCounts(substrings, sample.Examples).Costs(classes),
        _ => null,
    };

    /// <summary>Of the choices that tie, the one with the shortest description wins.</summary>
    private FittedChoice BestChoice(Solutions solutions, Hypothesis hypothesis, Congruence classes)
    {
        FittedChoice minimal = solutions.Choices.Select(choice => Fit(classes, choice)).MinBy(fit => fit.Length)!;

        // The search was won with a choice of its own, whose further nonterminals may be what fits the sample.
        bool[] ownChoice = hypothesis.ChoiceIn(classes);
        if (!options.MinimizesDescription || solutions.Choices.Any(ownChoice.SequenceEqual))
            return minimal;

        FittedChoice own = Fit(classes, ownChoice);
        return own.Length < minimal.Length - MinGain ? own : minimal;
    }

    private FittedChoice Fit(Congruence classes, bool[] choice)
    {
        // Under a treebank, which rules are spare depends on the brackets, which only the shared EM sees.
        ClassGrammar rules = FollowsTrees
            ? ClassGrammar.Of(classes, choice, passes: 1)
            : RulePruner.Prune(ClassGrammar.Of(classes, choice, RulePruner.Passes), options.CancellationToken);
        return new FittedChoice(choice, rules, RulePruner.FullLength(rules));
    }

    private Draft Simplify(Draft draft, Formula formula)
    {
        if (!options.InlineHelpers)
            return draft;

        // A negative cost marks a constituent of the treebank.
        Draft inlined = draft.InlineHelpers(isPhraseToKeep: name => formula.Cost(name) < 0);
        return options.Objective == NonterminalObjective.Fewest && inlined.IsReadable ? inlined.Flatten() : inlined;
    }

    private sealed record FittedChoice(bool[] Choice, ClassGrammar Rules, double Length);
}
