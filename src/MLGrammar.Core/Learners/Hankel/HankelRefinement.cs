namespace MLGrammar;

/// <summary>What follows the convex program. Each stage starts from the result of the one before.</summary>
public enum HankelRefinement
{
    /// <summary>Nothing: the grammar is read from the program's solution.</summary>
    None,

    /// <summary>
    /// The solution moves to a nearby Hankel matrix whose rank is the number of states. If choices are made on held-out
    /// sentences, the convex solution stays a candidate.
    /// </summary>
    FixedRank,

    /// <summary>Then EM starts from a PCFG near the grammar. Its result is kept if it scores better.</summary>
    Em,
}
