namespace MLGrammar;

/// <summary>What COMINO wants of the classes that it makes nonterminals.</summary>
public enum NonterminalObjective
{
    /// <summary>That they are few.</summary>
    Fewest,

    /// <summary>
    /// That their total cost is low. A class costs less the more the word before it tells about the word after it.
    /// </summary>
    MutualInformation,

    /// <summary>That their spans are constituents of the training trees, and cross none.</summary>
    Treebank,
}
