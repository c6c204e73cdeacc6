using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Search;

/// <summary>Some merges, judged by the grammar that all their consequences lead to.</summary>
/// <param name="History">The merges.</param>
/// <param name="Nonterminals">A member of each chosen class. The choice satisfies the formula, but need not be minimal.</param>
/// <param name="Length">The description length under that choice.</param>
internal sealed record Hypothesis(History History, int[] Nonterminals, DescriptionLength Length)
{
    private const int Passes = 8, MostAdditions = 12, MostRefinable = 60;

    public static Hypothesis Judge(History history, Congruence classes) => Judge(history, classes, Elimination.Choose(new Formula(classes)));

    public bool[] ChoiceIn(Congruence classes)
    {
        bool[] choice = new bool[classes.Substrings.Count];
        foreach (int member in Nonterminals)
            choice[classes[member]] = true;
        return choice;
    }

    /// <summary>Brings in other nonterminals while that shortens the description: the probabilities may need one that the language does not.</summary>
    public Hypothesis Refine(Substrings substrings, CancellationToken cancellation)
    {
        if (Nonterminals.Length > MostRefinable)
            return this;
        Congruence classes = History.Replay(substrings);
        var formula = new Formula(classes);
        Hypothesis best = this;
        foreach (int name in Usable(classes, ChoiceIn(classes)).OrderByDescending(classes.Frequency).Take(MostAdditions))
        {
            cancellation.ThrowIfCancellationRequested();
            bool[] before = best.ChoiceIn(classes), swapped = Elimination.Choose(formula, favoured: before, kept: name), both = [.. before.Zip(swapped, (one, other) => one || other)];
            foreach (bool[] choice in swapped.SequenceEqual(both) ? [both] : new[] { swapped, both })
            {
                if (Judge(History, classes, choice) is var other && other.Length.Total < best.Length.Total - 1)
                    best = other;
            }
        }

        return best;
    }

    private static Hypothesis Judge(History history, Congruence classes, bool[] choice) =>
        new(history, [.. classes.Classes.Where(name => choice[name])], ClassGrammar.Of(classes, choice, Passes).Length);

    /// <summary>The classes that are the one missing part of some rule.</summary>
    private static HashSet<int> Usable(Congruence classes, bool[] choice)
    {
        HashSet<int> usable = [];
        foreach (var (whole, left, right) in classes.Substrings.Cuts)
        {
            if (choice[classes[whole]] && choice[classes[left]] != choice[classes[right]])
                usable.Add(classes[choice[classes[left]] ? right : left]);
        }

        return usable;
    }
}
