namespace MLGrammar;

/// <summary>The options of every learner that learns from trees. Those left null are chosen from the data.</summary>
public abstract record TreeLearnerOptions : LearnerOptions
{
    /// <summary>
    /// Gets how many sisters a helper symbol remembers when a long rule is binarised. The latent learners' default is
    /// none.
    /// </summary>
    public int? Horizontal { get; init; }

    /// <summary>
    /// Gets how many ancestors' labels are part of a phrase's symbol: 1 is parent annotation. The latent learners'
    /// default is none.
    /// </summary>
    public int? Vertical { get; init; }

    /// <summary>Gets whether NP-SBJ and NP are learned, and parsed, as different labels.</summary>
    public bool KeepFunctionTags { get; init; }

    /// <summary>
    /// Gets whether to learn from the sequences of tags alone, as a hidden Markov model; by default, if no tree has any
    /// other structure.
    /// </summary>
    public bool? TagsOnly { get; init; }

    /// <summary>The most weights of a latent grammar. Tests lower it, to reach it with a small treebank.</summary>
    internal int MaxWeights { get; init; } = Limits.Weights;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(Horizontal is null or >= 0, nameof(Horizontal), Horizontal, "at least 0");
        Require(Vertical is null or >= 0, nameof(Vertical), Vertical, "at least 0");
    }
}
