using MLGrammar.Transforms;

namespace Microsoft.ML;

public sealed partial class GrammarCatalog
{
    /// <summary>Deals the rows into folds, and evaluates on each a model that was trained on the others.</summary>
    /// <param name="data">The sentences or trees.</param>
    /// <param name="estimator">A grammar's trainer, or a pipeline, whose last grammar is evaluated.</param>
    /// <param name="numberOfFolds">How many folds, and so how many models.</param>
    /// <param name="samplingKeyColumnName">
    /// A column whose equal values stay in one fold, such as a document's name; by default each row is dealt alone.
    /// </param>
    /// <param name="seed">Decides the folds; by default, drawn from the context.</param>
    /// <example>
    /// <code>
    /// var folds = ml.Grammar().CrossValidate(trees, ml.Grammar().Trainers.Treebank());
    /// Console.WriteLine(folds.Average(fold => fold.Metrics.Brackets!.Labelled.F1));
    /// </code>
    /// </example>
    public IReadOnlyList<GrammarFold> CrossValidate(
        IDataView data,
        IEstimator<ITransformer> estimator,
        int numberOfFolds = 5,
        string? samplingKeyColumnName = null,
        int? seed = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(estimator);
        ArgumentOutOfRangeException.ThrowIfLessThan(numberOfFolds, 2);

        var splits = _context.Data.CrossValidationSplit(data, numberOfFolds, samplingKeyColumnName, seed);
        if (!splits.All(split => HasRows(split.TestSet)))
        {
            throw new ArgumentException(
                $"There are too few rows or sampling keys for {numberOfFolds} folds: one would be empty.",
                nameof(numberOfFolds));
        }

        return [.. splits.Select((split, fold) => RunFold(fold, split, estimator))];
    }

    private static bool HasRows(IDataView data)
    {
        using DataViewRowCursor cursor = data.GetRowCursor(columnsNeeded: []);
        return cursor.MoveNext();
    }

    private GrammarFold RunFold(int fold, DataOperationsCatalog.TrainTestData split, IEstimator<ITransformer> estimator)
    {
        ITransformer model = estimator.Fit(split.TrainSet);
        PipelineSteps steps = PipelineSteps.Find(model)
            ?? throw new ArgumentException("The pipeline trains no grammar.", nameof(estimator));

        IDataView scored = model.Transform(split.TestSet);
        return new GrammarFold(fold, model, scored, Evaluate(scored, steps.Grammar.Columns));
    }
}
