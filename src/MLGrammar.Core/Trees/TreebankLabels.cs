namespace MLGrammar.Trees;

/// <summary>The conventions of Penn-style labels.</summary>
internal static class TreebankLabels
{
    public const string Trace = "-NONE-";

    /// <summary>Names a root that has no label, where a name is needed.</summary>
    public const string Root = "ROOT";

    /// <summary>A label without its function tags and indices: NP for NP-SBJ-1 and NP=2. Labels such as -LRB- stay whole.</summary>
    public static string Category(string label) => label.AsSpan().IndexOfAny('-', '=') is > 0 and var end ? label[..end] : label;
}
