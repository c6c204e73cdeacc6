namespace Microsoft.ML;

/// <summary>Puts the format trainer in the catalog of trainers.</summary>
public static class FormatCatalogExtensions
{
    /// <summary>Makes a trainer that learns a file format from a few whole examples.</summary>
    /// <param name="trainers">The catalog.</param>
    /// <param name="oracle">A test of whether a text is valid, if there is one.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// var model = ml.Grammar().Trainers.Format().Fit(ml.Data.LoadExamples("examples/"));
    /// </code>
    /// </example>
    public static FormatTrainer Format(
        this GrammarTrainers trainers,
        Func<string, bool>? oracle = null,
        GrammarColumns? columns = null) =>
        trainers.Format(new FormatTrainer.Options { Oracle = oracle, Columns = columns ?? new() });

    /// <summary>Makes a trainer that learns a file format from a few whole examples.</summary>
    /// <example>
    /// <code>
    /// var options = new FormatTrainer.Options { Budget = TimeSpan.FromSeconds(20) };
    /// var model = ml.Grammar().Trainers.Format(options).Fit(ml.Data.LoadExamples("examples/"));
    /// </code>
    /// </example>
    public static FormatTrainer Format(this GrammarTrainers trainers, FormatTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(trainers);
        ArgumentNullException.ThrowIfNull(options);
        return new FormatTrainer(trainers, options);
    }
}
