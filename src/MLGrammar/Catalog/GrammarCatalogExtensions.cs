namespace Microsoft.ML;

/// <summary>The way in to MLGrammar.</summary>
public static class GrammarCatalogExtensions
{
    /// <summary>Gets the trainers and other operations for grammars.</summary>
    /// <example>
    /// <code>
    /// var ml = new MLContext(seed: 1);
    /// var model = ml.Grammar().Trainers.Auto().Fit(ml.Data.LoadSentences("sentences.txt"));
    /// </code>
    /// </example>
    public static GrammarCatalog Grammar(this MLContext context)
    {
        ArgumentNullException.ThrowIfNull(context);
        return new GrammarCatalog(context);
    }
}
