namespace Microsoft.ML;

public sealed partial class GrammarTrainers
{
    /// <summary>Makes a trainer of the most accurate parser: a latent PCFG with a small neural span scorer.</summary>
    /// <param name="epochs">How many times the scorer sees each tree; by default, by the treebank's size.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var model = ml.Grammar().Trainers.LatentNeural().Fit(trees);
    /// </code>
    /// </example>
    public LatentNeuralTrainer LatentNeural(int? epochs = null, GrammarColumns? columns = null) =>
        LatentNeural(new LatentNeuralTrainer.Options { Epochs = epochs, Columns = columns ?? new() });

    /// <summary>Makes a trainer of the most accurate parser: a latent PCFG with a small neural span scorer.</summary>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// Corpus text = Corpus.FromSentences(File.ReadLines("text.txt"));
    /// var options = new LatentNeuralTrainer.Options { UnlabelledText = text };
    /// var model = ml.Grammar().Trainers.LatentNeural(options).Fit(trees);
    /// </code>
    /// </example>
    public LatentNeuralTrainer LatentNeural(LatentNeuralTrainer.Options options) => new(this, NotNull(options));
}
