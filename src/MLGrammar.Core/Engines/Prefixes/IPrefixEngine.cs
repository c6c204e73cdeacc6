namespace MLGrammar.Engines.Prefixes;

/// <summary>
/// Finds the distribution of the next word after each prefix, under a tight PCFG. It serves one thread.
/// </summary>
internal interface IPrefixEngine
{
    /// <summary>Whether a sentence of this length is within the limits.</summary>
    bool Fits(int length);

    /// <summary>Whether the memory that such a sentence takes is little enough to keep for the next.</summary>
    bool IsWorthKeeping(int length);

    /// <summary>Adds a prediction for each word and one for the end, or up to the first that is impossible.</summary>
    void Read(ReadOnlySpan<int> words, Predictions predictions);
}
