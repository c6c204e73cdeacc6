namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>A balanced run of items in the bodies of rules, with the neighbours that it has there.</summary>
internal sealed class Phrase(int[] items, int index)
{
    public int[] Items => items;

    /// <summary>Its place in the order of discovery.</summary>
    public int Index => index;

    public List<(int Left, int Right)> Contexts { get; } = [];

    /// <summary>The symbol that it consists of, if it is just one.</summary>
    public int? Symbol => items is [>= 0] ? items[0] : null;

    public HashSet<int> Lefts => field ??= [.. Contexts.Select(context => context.Left)];

    public HashSet<int> Rights => field ??= [.. Contexts.Select(context => context.Right)];
}
