namespace Microsoft.ML;

public sealed partial class GrammarTrainers
{
    /// <summary>Makes a trainer that learns to predict each word from the few before it.</summary>
    /// <param name="order">How many words the model sees at once; by default, chosen on held-out sentences.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var model = ml.Grammar().Trainers.NGram().Fit(sentences);
    /// </code>
    /// </example>
    public NGramTrainer NGram(int? order = null, GrammarColumns? columns = null) =>
        NGram(new NGramTrainer.Options { Order = order, Columns = columns ?? new() });

    /// <summary>Makes a trainer that learns to predict each word from the few before it.</summary>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new NGramTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.NGram(options).Fit(sentences);
    /// </code>
    /// </example>
    public NGramTrainer NGram(NGramTrainer.Options options) => new(this, NotNull(options));
}
