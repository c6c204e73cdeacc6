using MLGrammar;

namespace Microsoft.ML;

/// <summary>Puts COMINO in the catalog of trainers.</summary>
public static class CominoCatalogExtensions
{
    /// <summary>Makes a trainer that learns a small, readable PCFG from a small sample of sentences.</summary>
    /// <remarks>
    /// It runs MLGrammar's own search, not the paper's Algorithm 1, except under the treebank objective.
    /// </remarks>
    /// <param name="trainers">The catalog.</param>
    /// <param name="objective">How the nonterminals are chosen.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var model = ml.Grammar().Trainers.Comino().Fit(sentences);
    /// </code>
    /// </example>
    public static CominoTrainer Comino(
        this GrammarTrainers trainers,
        NonterminalObjective objective = NonterminalObjective.Fewest,
        GrammarColumns? columns = null)
    {
        var options = new CominoTrainer.Options { Objective = objective, Columns = columns ?? new() };
        return trainers.Comino(options);
    }

    /// <summary>Makes a trainer that learns a small, readable PCFG from a small sample of sentences.</summary>
    /// <remarks>
    /// The default is MLGrammar's own search. <see cref="CominoOptions.Algorithm"/> selects the paper's Algorithm 1.
    /// </remarks>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new CominoTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.Comino(options).Fit(sentences);
    /// </code>
    /// </example>
    public static CominoTrainer Comino(this GrammarTrainers trainers, CominoTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(trainers);
        ArgumentNullException.ThrowIfNull(options);
        return new CominoTrainer(trainers, options);
    }
}
