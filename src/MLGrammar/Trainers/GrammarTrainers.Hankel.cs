using MLGrammar;

namespace Microsoft.ML;

public sealed partial class GrammarTrainers
{
    /// <summary>Makes a trainer that learns a weighted automaton from sentences by the spectral method.</summary>
    /// <param name="states">The number of states; by default, chosen on held-out sentences.</param>
    /// <param name="statistics">What is counted; by default, chosen on held-out sentences.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var model = ml.Grammar().Trainers.SpectralAutomaton().Fit(sentences);
    /// </code>
    /// </example>
    public SpectralAutomatonTrainer SpectralAutomaton(
        int? states = null,
        AutomatonStatistics? statistics = null,
        GrammarColumns? columns = null)
    {
        return SpectralAutomaton(new SpectralAutomatonTrainer.Options
        {
            States = states,
            Statistics = statistics,
            Columns = columns ?? new(),
        });
    }

    /// <summary>Makes a trainer that learns a weighted automaton from sentences by the spectral method.</summary>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new SpectralAutomatonTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.SpectralAutomaton(options).Fit(sentences);
    /// </code>
    /// </example>
    public SpectralAutomatonTrainer SpectralAutomaton(SpectralAutomatonTrainer.Options options) =>
        new(this, NotNull(options));

    /// <summary>
    /// Makes a trainer that learns a weighted grammar from the brackets of trees by the spectral method.
    /// </summary>
    /// <param name="states">The number of states; by default, chosen on held-out sentences.</param>
    /// <param name="basis">The contexts and insides; by default, chosen on held-out sentences.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var model = ml.Grammar().Trainers.SupervisedHankel().Fit(trees);
    /// </code>
    /// </example>
    public SupervisedHankelTrainer SupervisedHankel(
        int? states = null,
        HankelBasis? basis = null,
        GrammarColumns? columns = null)
    {
        return SupervisedHankel(new SupervisedHankelTrainer.Options
        {
            States = states,
            Basis = basis,
            Columns = columns ?? new(),
        });
    }

    /// <summary>
    /// Makes a trainer that learns a weighted grammar from the brackets of trees by the spectral method.
    /// </summary>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var options = new SupervisedHankelTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.SupervisedHankel(options).Fit(trees);
    /// </code>
    /// </example>
    public SupervisedHankelTrainer SupervisedHankel(SupervisedHankelTrainer.Options options) =>
        new(this, NotNull(options));

    /// <summary>
    /// Makes a trainer that learns a weighted grammar from sentences by completing a Hankel matrix of low rank.
    /// </summary>
    /// <param name="states">The number of states; by default, chosen on held-out sentences.</param>
    /// <param name="basis">The contexts and insides; by default, chosen on held-out sentences.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var model = ml.Grammar().Trainers.Hankel().Fit(sentences);
    /// </code>
    /// </example>
    public HankelTrainer Hankel(int? states = null, HankelBasis? basis = null, GrammarColumns? columns = null)
    {
        return Hankel(new HankelTrainer.Options
        {
            States = states,
            Basis = basis,
            Columns = columns ?? new(),
        });
    }

    /// <summary>
    /// Makes a trainer that learns a weighted grammar from sentences by completing a Hankel matrix of low rank.
    /// </summary>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new HankelTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.Hankel(options).Fit(sentences);
    /// </code>
    /// </example>
    public HankelTrainer Hankel(HankelTrainer.Options options) =>
        new(this, NotNull(options));
}
