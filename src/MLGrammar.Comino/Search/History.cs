using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>The merges that were made, and in how many moves.</summary>
internal sealed record History(Merge[] Merges, int Depth)
{
    public History Then(Merge[] move) => new([.. Merges, .. move], Math.Max(0, Depth + 1));

    public Congruence Replay(Substrings substrings)
    {
        var classes = new Congruence(substrings);
        classes.Apply(Merges);
        return classes;
    }
}
