namespace MLGrammar;

/// <summary>The side of a phrase on which a language nests its further phrases.</summary>
public enum BranchingDirection
{
    /// <summary>As in Japanese or Turkish, where a verb follows its object: (((a b) c) d).</summary>
    Left,

    /// <summary>As in English or Irish, where a verb comes before its object: (a (b (c d))).</summary>
    Right,
}
