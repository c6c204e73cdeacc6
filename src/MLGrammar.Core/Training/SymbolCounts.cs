namespace MLGrammar.Training;

/// <summary>How many symbols a grammar with every binary rule gets. Its time and memory are cubic in them.</summary>
/// <remarks>
/// The binary trees of a corpus's distinct sentences have a node for each token and fewer than as many above those.
/// With a symbol for each node a grammar can give every sentence its frequency, so more cannot raise the likelihood.
/// </remarks>
internal readonly record struct SymbolCounts(int Nonterminals, int Preterminals)
{
    /// <summary>So many symbols cost little, and are always granted.</summary>
    private const int AlwaysGranted = 32;

    /// <summary>Cuts the counts down to what a corpus can use, and adds a warning if that changes them.</summary>
    public SymbolCounts UsableFor(Corpus corpus, List<string> warnings)
    {
        long tokens = corpus.Examples.Sum(example => (long)example.Length);
        var usable = new SymbolCounts(
            (int)Math.Min(Nonterminals, Math.Max(AlwaysGranted, 2 * tokens)),
            (int)Math.Min(Preterminals, Math.Max(AlwaysGranted, tokens)));
        if (usable != this)
        {
            warnings.Add(
                $"The distinct sentences have only {tokens} tokens, which cannot use {Describe()}. "
                + $"The grammar has {usable.Describe()}.");
        }

        return usable;
    }

    private string Describe() => this switch
    {
        { Preterminals: 0 } => $"{Nonterminals} nonterminals",
        { Nonterminals: 0 } => $"{Preterminals} preterminals",
        _ => $"{Nonterminals} nonterminals and {Preterminals} preterminals",
    };
}
