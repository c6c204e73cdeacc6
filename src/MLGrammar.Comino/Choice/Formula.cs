using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Choice;

/// <summary>
/// The Boolean formula of section 3.2, with a variable for each class. Those of words and sentences are true, and each substring
/// of a true class has a cut into two true classes. A choice is an array of truth values, indexed by the names of the classes.
/// </summary>
internal sealed class Formula
{
    private readonly int[]? _costs;

    /// <summary>Each class costs one, unless costs are given.</summary>
    public Formula(Congruence classes, int[]? costs = null)
    {
        (Classes, _costs) = (classes, costs);
        Required = new bool[classes.Substrings.Count];
        foreach (int substring in classes.Substrings.Words.Concat(classes.Substrings.Wholes))
            Required[classes[substring]] = true;
    }

    public Congruence Classes { get; }

    public bool[] Required { get; }

    public int Cost(int name) => _costs?[name] ?? 1;

    public long Cost(bool[] choice) => Classes.Classes.Sum(name => choice[name] ? (long)Cost(name) : 0);

    /// <summary>Whether a choice breaks the clause of a substring.</summary>
    public bool Breaks(bool[] choice, int substring)
    {
        if (!choice[Classes[substring]] || Classes.Substrings.Length(substring) == 1)
            return false;
        foreach (var (_, left, right) in Classes.Substrings.CutsOf(substring))
        {
            if (choice[Classes[left]] && choice[Classes[right]])
                return false;
        }

        return true;
    }

    /// <summary>The pairs of classes of which a substring's class needs one. A part that must be true anyway is written as that class itself.</summary>
    public (int, int)[] Clause(int substring)
    {
        int head = Classes[substring];
        var options = new SortedSet<(int, int)>();
        foreach (var (_, left, right) in Classes.Substrings.CutsOf(substring))
        {
            var (one, other) = (Required[Classes[left]] ? head : Classes[left], Required[Classes[right]] ? head : Classes[right]);
            if (one == head && other == head)
                return [];
            (one, other) = one == head ? (other, other) : other == head ? (one, one) : (one, other);
            options.Add((Math.Min(one, other), Math.Max(one, other)));
        }

        return [.. options];
    }
}
