namespace Microsoft.ML;

/// <summary>The way in to MLGrammar.</summary>
public static class GrammarCatalogExtensions
{
    /// <summary>Gets the trainers and other operations for grammars.</summary>
    public static GrammarCatalog Grammar(this MLContext context)
    {
        ArgumentNullException.ThrowIfNull(context);
        return new GrammarCatalog(context);
    }
}
