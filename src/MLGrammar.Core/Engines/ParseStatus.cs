namespace MLGrammar;

/// <summary>What became of a sentence.</summary>
public enum ParseStatus
{
    /// <summary>Its parses have a positive total weight.</summary>
    Ok,

    /// <summary>It has no tokens. Its probability is <see cref="Grammar.EmptyProbability"/>.</summary>
    Empty,

    /// <summary>The grammar has neither one of its tokens nor a class for that token.</summary>
    UnknownWord,

    /// <summary>Its words are known, but their total weight is zero.</summary>
    NoParse,

    /// <summary>Its parses have a negative total weight. It still gets a tree.</summary>
    NegativeWeight,

    /// <summary>
    /// It is over the length limit, or its chart would be over <see cref="Limits.ChartEntries"/> or
    /// <see cref="Limits.ForestEdges"/>.
    /// </summary>
    TooLong,
}
