namespace Microsoft.ML;

/// <summary>Makes trainers. A plugin adds its own with an extension method.</summary>
public sealed class GrammarTrainers
{
    internal GrammarTrainers(MLContext context) => Context = context;

    /// <summary>Gets the context that seeds the trainers and receives their log.</summary>
    public MLContext Context { get; }

    /// <summary>Makes a trainer that learns a PCFG from sentences, or partly bracketed ones, by EM.</summary>
    /// <param name="nonterminals">The number of symbols.</param>
    /// <param name="iterations">The exact number of passes; by default, until the likelihood stops rising.</param>
    /// <param name="columns">Other names for the columns.</param>
    public InsideOutsideTrainer InsideOutside(int nonterminals = 10, int? iterations = null, GrammarColumns? columns = null) =>
        InsideOutside(new InsideOutsideTrainer.Options { Nonterminals = nonterminals, Iterations = iterations, Columns = columns ?? new() });

    /// <summary>Makes a trainer that learns a PCFG from sentences, or partly bracketed ones, by EM.</summary>
    public InsideOutsideTrainer InsideOutside(InsideOutsideTrainer.Options options) => new(this, options);
}
