using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Choice;

/// <summary>The Boolean formula of the paper's section 3.2, which says which sets of classes make a grammar.</summary>
/// <remarks>
/// It has a variable for each class, true if the class is a nonterminal. Those of words and sentences are true, and
/// each substring of a true class has a cut into two true classes: that is the substring's clause.
/// A choice is an array of truth values, indexed by the names of the classes.
/// </remarks>
internal sealed class Formula
{
    private readonly int[]? _costs;

    /// <summary>Each class costs one, unless costs are given.</summary>
    public Formula(Congruence classes, int[]? costs = null)
    {
        Classes = classes;
        _costs = costs;
        Required = new bool[classes.Substrings.Count];
        foreach (int substring in classes.Substrings.Words.Concat(classes.Substrings.Wholes))
            Required[classes[substring]] = true;
    }

    public Congruence Classes { get; }

    /// <summary>The choice of just the classes of words and sentences.</summary>
    public bool[] Required { get; }

    public int Cost(int name) => _costs?[name] ?? 1;

    public long Cost(bool[] choice) => Classes.Names.Sum(name => choice[name] ? (long)Cost(name) : 0);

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

    /// <summary>The pairs of classes of which a substring's class needs one; none if the clause always holds.</summary>
    /// <remarks>A part that must be true anyway is left out, and its pair is the other part twice.</remarks>
    public (int, int)[] Clause(int substring)
    {
        int head = Classes[substring];
        var pairs = new SortedSet<(int, int)>();
        foreach (Cut cut in Classes.Substrings.CutsOf(substring))
        {
            int left = Classes[cut.Left];
            int right = Classes[cut.Right];
            bool isLeftImplied = left == head || Required[left];
            bool isRightImplied = right == head || Required[right];
            if (isLeftImplied && isRightImplied)
                return [];

            if (isLeftImplied)
                pairs.Add((right, right));
            else if (isRightImplied)
                pairs.Add((left, left));
            else
                pairs.Add((Math.Min(left, right), Math.Max(left, right)));
        }

        return [.. pairs];
    }
}
