namespace MLGrammar.Trees;

/// <summary>The conventions of Penn-style labels.</summary>
internal static class TreebankLabels
{
    /// <summary>The tag of a trace or other empty element.</summary>
    public const string Trace = "-NONE-";

    /// <summary>Names a root that has no label, where a name is needed.</summary>
    public const string Root = "ROOT";

    /// <summary>A label without its function tags and indices: NP for NP-SBJ-1 and NP=2. -LRB- stays whole.</summary>
    public static string Category(string label)
    {
        int end = label.AsSpan().IndexOfAny('-', '=');
        return end > 0 ? label[..end] : label;
    }
}
