namespace MLGrammar;

/// <summary>How COMINO finds the classes of substrings that can stand for one another.</summary>
public enum CominoAlgorithm
{
    /// <summary>
    /// MLGrammar's own search, which is not in the paper. It judges each merge by the description length, and can take
    /// merges back.
    /// </summary>
    Search,

    /// <summary>The paper's Algorithm 1, which merges the closest frequent classes and never goes back.</summary>
    Paper,
}
