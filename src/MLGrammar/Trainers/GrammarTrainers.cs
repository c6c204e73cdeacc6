using MLGrammar;

namespace Microsoft.ML;

/// <summary>Makes trainers. A plugin adds its own with an extension method.</summary>
public sealed partial class GrammarTrainers
{
    internal GrammarTrainers(MLContext context) => Context = context;

    /// <summary>Gets the context that seeds the trainers and receives their log.</summary>
    public MLContext Context { get; }

    /// <summary>
    /// Makes a trainer that tries the others on sentences or trees, and keeps the best on held-out data.
    /// </summary>
    /// <param name="budget">The time that training may take; by default 10 minutes.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var model = ml.Grammar().Trainers.Auto().Fit(sentences);
    /// </code>
    /// </example>
    public AutoTrainer Auto(TimeSpan? budget = null, GrammarColumns? columns = null)
    {
        return Auto(new AutoTrainer.Options
        {
            Budget = budget ?? new AutoOptions().Budget,
            Columns = columns ?? new(),
        });
    }

    /// <summary>
    /// Makes a trainer that tries the others on sentences or trees, and keeps the best on held-out data.
    /// </summary>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new AutoTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.Auto(options).Fit(sentences);
    /// </code>
    /// </example>
    public AutoTrainer Auto(AutoTrainer.Options options) =>
        new(this, NotNull(options));

    /// <summary>Makes a trainer that learns a PCFG from sentences, or partly bracketed ones, by EM.</summary>
    /// <param name="nonterminals">The number of symbols.</param>
    /// <param name="iterations">The exact number of passes; by default, until the likelihood stops rising.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var model = ml.Grammar().Trainers.InsideOutside().Fit(sentences);
    /// </code>
    /// </example>
    public InsideOutsideTrainer InsideOutside(
        int nonterminals = 10,
        int? iterations = null,
        GrammarColumns? columns = null)
    {
        return InsideOutside(new InsideOutsideTrainer.Options
        {
            Nonterminals = nonterminals,
            Iterations = iterations,
            Columns = columns ?? new(),
        });
    }

    /// <summary>Makes a trainer that learns a PCFG from sentences, or partly bracketed ones, by EM.</summary>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new InsideOutsideTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.InsideOutside(options).Fit(sentences);
    /// </code>
    /// </example>
    public InsideOutsideTrainer InsideOutside(InsideOutsideTrainer.Options options) =>
        new(this, NotNull(options));

    /// <summary>Makes a trainer that reads a plain PCFG off trees by relative frequency.</summary>
    /// <param name="horizontal">How many sisters a rule remembers; by default one, or all in a small treebank.</param>
    /// <param name="vertical">
    /// How many ancestors a phrase remembers; by default one, or none in a small treebank.
    /// </param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var model = ml.Grammar().Trainers.Treebank().Fit(trees);
    /// </code>
    /// </example>
    public TreebankTrainer Treebank(int? horizontal = null, int? vertical = null, GrammarColumns? columns = null)
    {
        return Treebank(new TreebankTrainer.Options
        {
            Horizontal = horizontal,
            Vertical = vertical,
            Columns = columns ?? new(),
        });
    }

    /// <summary>Makes a trainer that reads a plain PCFG off trees by relative frequency.</summary>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var options = new TreebankTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.Treebank(options).Fit(trees);
    /// </code>
    /// </example>
    public TreebankTrainer Treebank(TreebankTrainer.Options options) =>
        new(this, NotNull(options));

    /// <summary>Makes a trainer that learns a latent PCFG from trees in one pass, by the method of moments.</summary>
    /// <param name="states">The most states of a symbol; by default, by the treebank's size.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var model = ml.Grammar().Trainers.LatentSpectral().Fit(trees);
    /// </code>
    /// </example>
    public LatentSpectralTrainer LatentSpectral(int? states = null, GrammarColumns? columns = null)
    {
        return LatentSpectral(new LatentSpectralTrainer.Options
        {
            States = states,
            Columns = columns ?? new(),
        });
    }

    /// <summary>Makes a trainer that learns a latent PCFG from trees in one pass, by the method of moments.</summary>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var options = new LatentSpectralTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.LatentSpectral(options).Fit(trees);
    /// </code>
    /// </example>
    public LatentSpectralTrainer LatentSpectral(LatentSpectralTrainer.Options options) =>
        new(this, NotNull(options));

    /// <summary>Makes a trainer that learns a latent PCFG from trees by EM, splitting and merging its states.</summary>
    /// <param name="states">A fixed number of states for each symbol, in place of splitting and merging.</param>
    /// <param name="grammars">The number of grammars whose product parses.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var model = ml.Grammar().Trainers.LatentSplitMerge().Fit(trees);
    /// </code>
    /// </example>
    public LatentSplitMergeTrainer LatentSplitMerge(
        int? states = null,
        int grammars = 1,
        GrammarColumns? columns = null)
    {
        return LatentSplitMerge(new LatentSplitMergeTrainer.Options
        {
            States = states,
            Grammars = grammars,
            Columns = columns ?? new(),
        });
    }

    /// <summary>Makes a trainer that learns a latent PCFG from trees by EM, splitting and merging its states.</summary>
    /// <example>
    /// <code>
    /// IDataView trees = ml.Data.LoadTreebank("trees.ptb");
    /// var options = new LatentSplitMergeTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.LatentSplitMerge(options).Fit(trees);
    /// </code>
    /// </example>
    public LatentSplitMergeTrainer LatentSplitMerge(LatentSplitMergeTrainer.Options options) =>
        new(this, NotNull(options));

    /// <summary>
    /// Makes a trainer that recovers a PCFG from a large sample of strings, if each symbol has a word of its own.
    /// </summary>
    /// <param name="nonterminals">The number of symbols, the start among them; by default, found from the data.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var model = ml.Grammar().Trainers.Anchored().Fit(sentences);
    /// </code>
    /// </example>
    public AnchoredTrainer Anchored(int? nonterminals = null, GrammarColumns? columns = null)
    {
        return Anchored(new AnchoredTrainer.Options
        {
            Nonterminals = nonterminals,
            Columns = columns ?? new(),
        });
    }

    /// <summary>
    /// Makes a trainer that recovers a PCFG from a large sample of strings, if each symbol has a word of its own.
    /// </summary>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new AnchoredTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.Anchored(options).Fit(sentences);
    /// </code>
    /// </example>
    public AnchoredTrainer Anchored(AnchoredTrainer.Options options) =>
        new(this, NotNull(options));

    /// <summary>
    /// Makes a trainer that learns a large PCFG from natural text, with probabilities that are computed from
    /// embeddings.
    /// </summary>
    /// <param name="nonterminals">The number of symbols over phrases; by default, by the corpus's size.</param>
    /// <param name="columns">Other names for the columns.</param>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var model = ml.Grammar().Trainers.Neural().Fit(sentences);
    /// </code>
    /// </example>
    public NeuralTrainer Neural(int? nonterminals = null, GrammarColumns? columns = null)
    {
        return Neural(new NeuralTrainer.Options
        {
            Nonterminals = nonterminals,
            Columns = columns ?? new(),
        });
    }

    /// <summary>
    /// Makes a trainer that learns a large PCFG from natural text, with probabilities that are computed from
    /// embeddings.
    /// </summary>
    /// <example>
    /// <code>
    /// IDataView sentences = ml.Data.LoadSentences("sentences.txt");
    /// var options = new NeuralTrainer.Options { Seed = 1 };
    /// var model = ml.Grammar().Trainers.Neural(options).Fit(sentences);
    /// </code>
    /// </example>
    public NeuralTrainer Neural(NeuralTrainer.Options options) =>
        new(this, NotNull(options));

    private static T NotNull<T>(T options) => options ?? throw new ArgumentNullException(nameof(options));
}
