namespace MLGrammar;

/// <summary>How anchors and first weights are estimated.</summary>
public enum AnchorEstimator
{
    /// <summary>From the clusters of each word's neighbours (Clark and Fijalkow 2020, section 5).</summary>
    Practical,

    /// <summary>
    /// From whole sentences that repeat (their Algorithm A). It is consistent, but needs a very large sample of a small
    /// grammar.
    /// </summary>
    PlugIn,
}

/// <summary>Where the anchored learner stops.</summary>
public enum AnchoredStage
{
    /// <summary>With the estimator's own weights.</summary>
    A,

    /// <summary>After one inside-outside pass.</summary>
    B,

    /// <summary>When EM has converged, and missed symbols have been added by splitting.</summary>
    C,
}

/// <summary>The options of <see cref="AnchoredLearner"/>. Those left null are chosen from the data.</summary>
public record AnchoredOptions : LearnerOptions
{
    /// <summary>
    /// Gets the number of symbols, the start among them. The plug-in estimator always finds it itself.
    /// </summary>
    public int? Nonterminals { get; init; }

    /// <summary>Gets the estimator.</summary>
    public AnchorEstimator Estimator { get; init; }

    /// <summary>Gets the last stage.</summary>
    public AnchoredStage Stage { get; init; } = AnchoredStage.C;

    /// <summary>
    /// Gets an exact number of plain EM passes to follow stage B, in place of stage C's own schedule. The paper takes
    /// 10.
    /// </summary>
    public int? Iterations { get; init; }

    /// <summary>
    /// Gets how often a word must be seen to be an anchor; by default a fifth of the root of the number of sentences,
    /// and at least 10.
    /// </summary>
    public int? AnchorCount { get; init; }

    /// <summary>Gets the number of word clusters; by default 20, or twice the nonterminals.</summary>
    public int? Clusters { get; init; }

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(Nonterminals is null or (>= 2 and <= 200), nameof(Nonterminals), Nonterminals, "from 2 to 200");
        Require(Enum.IsDefined(Estimator), nameof(Estimator), Estimator, "Practical or PlugIn");
        Require(Enum.IsDefined(Stage), nameof(Stage), Stage, "A, B or C");
        Require(Iterations is null or >= 0, nameof(Iterations), Iterations, "at least 0");
        if (Stage != AnchoredStage.C)
            Require(Iterations is null, nameof(Iterations), Iterations, "left out before stage C");
        Require(AnchorCount is null or >= 1, nameof(AnchorCount), AnchorCount, "at least 1");
        Require(Clusters is null or (>= 2 and <= 400), nameof(Clusters), Clusters, "from 2 to 400");

        if (Estimator == AnchorEstimator.PlugIn)
        {
            const string LeftOut = "left out for the plug-in estimator";
            Require(Nonterminals is null, nameof(Nonterminals), Nonterminals, LeftOut);
            Require(AnchorCount is null, nameof(AnchorCount), AnchorCount, LeftOut);
            Require(Clusters is null, nameof(Clusters), Clusters, LeftOut);
        }
    }
}
