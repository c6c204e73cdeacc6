using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Search;

/// <summary>Some merges, scored by the grammar that all their consequences lead to.</summary>
/// <param name="History">The merges.</param>
/// <param name="Nonterminals">
/// A member of each chosen class. The choice satisfies the formula, but need not be minimal.
/// </param>
/// <param name="Length">The description length under that choice.</param>
internal sealed record Hypothesis(History History, int[] Nonterminals, DescriptionLength Length)
{
    /// <summary>Every trial of the search pays for these passes of EM, so the fit is left rough.</summary>
    private const int Passes = 8;

    // Refining takes up to two fits for each class that it tries, so it tries few, and only in small grammars.
    private const int MaxClassesTried = 12;
    private const int MaxNonterminalsToRefine = 60;

    /// <summary>The nats that another choice must save.</summary>
    private const double MinGain = 1;

    /// <summary>Scores the classes that some merges led to, under the greedy choice of nonterminals.</summary>
    public static Hypothesis Evaluate(History history, Congruence classes) =>
        Evaluate(history, classes, Elimination.Choose(new Formula(classes)));

    /// <summary>The names that the nonterminals have in a congruence made by the same merges.</summary>
    public IEnumerable<int> NamesIn(Congruence classes) => Nonterminals.Select(member => classes[member]);

    public bool[] ChoiceIn(Congruence classes)
    {
        bool[] choice = new bool[classes.Substrings.Count];
        foreach (int name in NamesIn(classes))
            choice[name] = true;
        return choice;
    }

    /// <summary>
    /// Brings in other nonterminals while that shortens the description: the probabilities may need one that the
    /// language does not.
    /// </summary>
    public Hypothesis Refine(Substrings substrings, CancellationToken cancellation)
    {
        if (Nonterminals.Length > MaxNonterminalsToRefine)
            return this;

        Congruence classes = History.Replay(substrings);
        var formula = new Formula(classes);
        IEnumerable<int> additions = MissingParts(classes, ChoiceIn(classes))
            .OrderByDescending(classes.Frequency)
            .Take(MaxClassesTried);

        Hypothesis best = this;
        foreach (int name in additions)
        {
            cancellation.ThrowIfCancellationRequested();
            foreach (bool[] choice in ChoicesWith(name, formula, best.ChoiceIn(classes)))
            {
                Hypothesis other = Evaluate(History, classes, choice);
                if (other.Length.Total < best.Length.Total - MinGain)
                    best = other;
            }
        }

        return best;
    }

    private static Hypothesis Evaluate(History history, Congruence classes, bool[] choice)
    {
        int[] nonterminals = [.. classes.Names.Where(name => choice[name])];
        return new Hypothesis(history, nonterminals, ClassGrammar.Of(classes, choice, Passes).Length);
    }

    /// <summary>The choice with a class in place of those that it makes spare, and then beside them.</summary>
    private static bool[][] ChoicesWith(int name, Formula formula, bool[] choice)
    {
        bool[] instead = Elimination.Choose(formula, favoured: choice, kept: name);
        bool[] beside = [.. choice.Zip(instead, (before, after) => before || after)];
        return instead.SequenceEqual(beside) ? [beside] : [instead, beside];
    }

    /// <summary>The classes that are the one missing part of some rule.</summary>
    private static HashSet<int> MissingParts(Congruence classes, bool[] choice)
    {
        HashSet<int> missing = [];
        foreach (var (whole, left, right) in classes.Substrings.Cuts)
        {
            bool hasLeft = choice[classes[left]];
            bool hasRight = choice[classes[right]];
            if (choice[classes[whole]] && hasLeft != hasRight)
                missing.Add(hasLeft ? classes[right] : classes[left]);
        }

        return missing;
    }
}
