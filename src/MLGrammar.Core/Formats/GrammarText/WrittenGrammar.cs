namespace MLGrammar.Formats.GrammarText;

/// <summary>All that a file of grammar text says, before its names are resolved.</summary>
internal sealed class WrittenGrammar
{
    public List<WrittenRule> Rules { get; } = [];

    public Dictionary<string, string[]> Labels { get; } = [];

    public (string Name, int Line)? DeclaredStart { get; set; }

    public double EmptyProbability { get; set; }

    /// <summary>The shares of a spelling model, or none.</summary>
    public double[] SpellingShares { get; set; } = [];

    public bool IsWeightFirst { get; set; }

    /// <summary>Whether it has our own start directive, and so means exactly what it says.</summary>
    public bool IsExported { get; set; }
}
