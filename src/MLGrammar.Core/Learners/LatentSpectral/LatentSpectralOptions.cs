namespace MLGrammar;

/// <summary>The options of <see cref="LatentSpectralLearner"/>. Those left null are chosen from the data.</summary>
public record LatentSpectralOptions : TreeLearnerOptions
{
    /// <summary>
    /// Gets the most states of a symbol; by default from 4 to 24, by the treebank's size. A rare symbol gets fewer.
    /// </summary>
    public int? States { get; init; }

    /// <summary>
    /// Gets the states of particular symbols, by name. No symbol gets more than the rank of its features' covariance.
    /// </summary>
    public IReadOnlyDictionary<string, int>? StatesOfSymbol { get; init; }

    /// <summary>Gets the features of the tree at and below a node.</summary>
    public FeatureFunction InsideFeatures { get; init; } = TreeFeatures.Inside;

    /// <summary>Gets the features of the rest of the tree.</summary>
    public FeatureFunction OutsideFeatures { get; init; } = TreeFeatures.Outside;

    /// <summary>
    /// Gets a factor on the smoothing of moments: 1 is the default, and 0 gives the paper's estimator.
    /// </summary>
    public double Smoothing { get; init; } = 1;

    /// <inheritdoc/>
    public override void Validate()
    {
        base.Validate();
        Require(States is null or (>= 1 and <= 256), nameof(States), States, "from 1 to 256");
        foreach (var (name, states) in StatesOfSymbol ?? new Dictionary<string, int>())
            Require(states is >= 1 and <= 256, $"{nameof(StatesOfSymbol)}[{name}]", states, "from 1 to 256");

        bool hasFeatures = InsideFeatures is not null && OutsideFeatures is not null;
        Require(hasFeatures, "Each feature function", "null", "given");
        Require(Smoothing is >= 0 and <= 100, nameof(Smoothing), Smoothing, "from 0 to 100");
    }
}
