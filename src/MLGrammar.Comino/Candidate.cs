using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;
using MLGrammar.Comino.Search;

namespace MLGrammar.Comino;

/// <summary>The grammar of one hypothesis.</summary>
/// <param name="Draft">The rules.</param>
/// <param name="Hidden">The symbols that the treebank has no constituents for, if it was asked.</param>
/// <param name="Length">The description length of the sentences that the classes were learned from.</param>
/// <param name="Notes">How the nonterminals were chosen.</param>
internal sealed record Candidate(Draft Draft, IReadOnlySet<int> Hidden, double Length, IReadOnlyList<string> Notes)
{
    /// <summary>By how many nats a choice that is not minimal must shorten the description to be kept.</summary>
    private const double Margin = 3;

    /// <summary>Section 3.2. Of the choices that tie, the one with the shortest description wins.</summary>
    public static Candidate Of(Hypothesis hypothesis, Substrings substrings, Sample sample, FormulaSolver solver, CominoOptions options)
    {
        Congruence classes = hypothesis.History.Replay(substrings);
        var formula = new Formula(classes, options.Objective switch
        {
            NonterminalObjective.MutualInformation => ConstituencyTest.Costs(classes),
            NonterminalObjective.Treebank => new TreebankVerdicts(substrings, sample.Examples).Costs(classes),
            _ => null,
        });
        Solutions solutions = solver.Solve(formula);

        // Under a treebank, which rules are spare depends on the brackets, which only the shared EM sees.
        bool isGuided = options.Objective == NonterminalObjective.Treebank;
        (bool[] Choice, ClassGrammar Rules) Fit(bool[] choice) =>
            (choice, isGuided ? ClassGrammar.Of(classes, choice, passes: 1) : RulePruner.Prune(ClassGrammar.Of(classes, choice, RulePruner.Passes), options.CancellationToken));
        var (chosen, rules) = solutions.Choices.Select(Fit).MinBy(fit => RulePruner.Price(fit.Rules));

        // The search was won with a choice of its own, whose further nonterminals may be what fits the sample.
        bool[] own = hypothesis.ChoiceIn(classes);
        if (options.MinimizesDescription && !solutions.Choices.Any(own.SequenceEqual) && Fit(own).Rules is var ownRules && RulePruner.Price(ownRules) < RulePruner.Price(rules) - Margin)
            (chosen, rules) = (own, ownRules);

        var draft = Draft.Of(rules);
        if (options.InlineHelpers)
            draft = draft.InlineHelpers(isPhraseToKeep: name => formula.Cost(name) < 0);
        if (options is { InlineHelpers: true, Objective: NonterminalObjective.Fewest } && draft.IsReadable)
            draft = draft.Flatten();
        return new(draft, draft.Symbols.Skip(1).Where(name => isGuided && formula.Cost(name) > 0).ToHashSet(), RulePruner.Price(rules), [
            $"The {substrings.Count} substrings of {substrings.Sentences.Count} distinct sentences were merged into {classes.Count} classes.",
            Describe(chosen.Count(isChosen => isChosen), formula.Cost(chosen) - formula.Cost(solutions.Choices[0]), solutions.Proof),
        ]);
    }

    private static string Describe(int nonterminals, long excess, Proof proof) => $"The choice of {nonterminals} nonterminals in normal form " + proof switch
    {
        _ when excess > 0 => $"is not minimal: {nonterminals - excess} would do, but describe the sample less well.",
        Proof.Found => "is proven minimal.",
        Proof.OutOfWork => "is the best that was found within the work limit, and may not be minimal.",
        _ => "may not be minimal, because the native library of OR-Tools does not load on this platform.",
    };
}
