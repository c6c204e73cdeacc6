namespace MLGrammar;

/// <summary>What an automaton's Hankel matrix holds for each string (Balle et al. 2014).</summary>
public enum AutomatonStatistics
{
    /// <summary>The probability of the string as a whole sentence.</summary>
    Strings,

    /// <summary>The probability that a sentence starts with it.</summary>
    Prefixes,

    /// <summary>The expected number of its occurrences in a sentence, which makes the most of long sentences.</summary>
    Substrings,
}
