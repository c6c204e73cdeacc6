namespace MLGrammar.Training.Treebanks;

/// <summary>How trees become binary ones.</summary>
internal sealed record Binarization
{
    /// <summary>How many sisters a helper symbol remembers.</summary>
    public required int Horizontal { get; init; }

    /// <summary>How many ancestors a phrase remembers.</summary>
    public required int Vertical { get; init; }

    /// <summary>Whether phrase labels stay whole, so that NP-SBJ is not NP.</summary>
    public required bool KeepFunctionTags { get; init; }

    /// <summary>Whether a tree is read as the right-branching chain of its tags.</summary>
    public required bool TagsOnly { get; init; }

    /// <summary>
    /// Whether a phrase's depth in its unary chain is part of its symbol, so that unary rules form no cycle.
    /// </summary>
    public required bool Acyclic { get; init; }
}
