namespace MLGrammar;

/// <summary>Which classes COMINO merges in one round.</summary>
public enum MergeOrder
{
    /// <summary>The closest pair.</summary>
    BestFirst,

    /// <summary>Every pair that is closer than the threshold.</summary>
    Threshold,
}
