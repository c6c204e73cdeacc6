namespace Microsoft.ML;

/// <summary>One fold of <see cref="GrammarCatalog.CrossValidate"/>. Its members are named as in ML.NET's own.</summary>
public sealed class GrammarFold
{
    internal GrammarFold(int fold, ITransformer model, IDataView scoredHoldOutSet, GrammarMetrics metrics)
    {
        Fold = fold;
        Model = model;
        ScoredHoldOutSet = scoredHoldOutSet;
        Metrics = metrics;
    }

    /// <summary>Gets the number of the fold, from zero.</summary>
    public int Fold { get; }

    /// <summary>Gets the model that was trained on the other folds.</summary>
    public ITransformer Model { get; }

    /// <summary>Gets the fold's rows with that model's outputs.</summary>
    public IDataView ScoredHoldOutSet { get; }

    /// <summary>Gets how well the model fits those rows.</summary>
    public GrammarMetrics Metrics { get; }
}
