using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>The merges that were made, and in how many moves. A move is one merge, or several made together.</summary>
internal sealed record History(Merge[] Merges, int Depth)
{
    public static History Empty { get; } = new([], 0);

    /// <summary>The settings of Algorithm 1, if it made the merges.</summary>
    public MergeSettings? Settings { get; init; }

    /// <summary>The depth is kept from falling below zero, since a move that undoes merges starts from less.</summary>
    public History Then(Merge[] move) => new([.. Merges, .. move], Math.Max(0, Depth + 1));

    public Congruence Replay(Substrings substrings)
    {
        var classes = new Congruence(substrings);
        classes.Apply(Merges);
        return classes;
    }
}
