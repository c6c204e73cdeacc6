using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using MLGrammar;
using MLGrammar.Data;
using MLGrammar.Execution;
using MLGrammar.Internals;
using MLGrammar.Outputs;
using MLGrammar.Persistence;
using MLGrammar.Trainers;
using MLGrammar.Training;

namespace Microsoft.ML;

/// <summary>
/// Adapts a learner to ML.NET. A plugin derives from this and writes <see cref="Train"/>; schemas, logging and saving
/// come with it.
/// </summary>
/// <typeparam name="TOptions">The learner's options.</typeparam>
public abstract class GrammarTrainer<TOptions> : IEstimator<GrammarTransformer>
    where TOptions : LearnerOptions
{
    private readonly IHost _host;
    private readonly TOptions _options;
    private readonly GrammarColumns _columns;

    /// <summary>Checks the options, and draws a seed from the context if they have none.</summary>
    protected GrammarTrainer(GrammarTrainers catalog, TOptions options, GrammarColumns columns)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(columns);
        options.Validate();

        _host = ((IHostEnvironment)catalog.Context).Register(GetType().Name);
        _options = options with { Seed = options.Seed ?? _host.Rand.Next() };
        columns.Validate();
        _columns = columns;
    }

    /// <summary>Gets whether the data must have a tree column.</summary>
    protected virtual bool NeedsTrees => false;

    /// <summary>
    /// Gets whether the learner has any use for trees. If it has none, a column with the default name Tree is neither
    /// checked nor read.
    /// </summary>
    protected virtual bool UsesTrees => true;

    /// <summary>
    /// Gets whether the learner splits texts itself. Then each of the corpus's words is the whole text of a row.
    /// </summary>
    protected virtual bool ReadsWholeTexts => false;

    /// <summary>The columns that training reads.</summary>
    private GrammarColumns Inputs
    {
        get
        {
            bool ignoresTrees = !NeedsTrees && !UsesTrees && _columns.HasDefaultTreeName;
            return ignoresTrees ? _columns with { Tree = null } : _columns;
        }
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        InputColumns.Check(inputSchema, Inputs, NeedsTrees);
        return OutputShape.AddTo(inputSchema, _columns);
    }

    /// <inheritdoc/>
    public GrammarTransformer Fit(IDataView input) => Fit(input, null);

    /// <summary>
    /// Trains, with data of the same columns that guides the learner's choices but is never learned from.
    /// </summary>
    public GrammarTransformer Fit(IDataView input, IDataView? validation)
    {
        ArgumentNullException.ThrowIfNull(input);
        InputColumns.Check(input.Schema, Inputs, NeedsTrees);
        if (validation is not null)
            InputColumns.Check(validation.Schema, Inputs, NeedsTrees);

        HiddenInputs.Warn(_host, input.Schema, _columns);
        using var cancellation = new HostCancellation(_host, _options.CancellationToken);
        using IChannel log = _host.Start("Training");
        if (ReadsWholeTexts)
            return FitWholeTexts(input, validation, log, cancellation);

        Corpus corpus = ReadCorpus(input, "training data", cancellation.Token);
        var classes = new TokenClassing(corpus, _options.TokenClasses);
        corpus = classes.Read(corpus);
        LogSize(log, corpus);
        TOptions options = OptionsForRun(log, cancellation);
        Corpus? validationCorpus = validation is null
            ? null
            : classes.Read(ReadCorpus(validation, "validation data", cancellation.Token));

        TrainingResult result = Train(corpus, options, validationCorpus).WithSpelling(corpus);
        string[] dataWarnings = [.. TokenizationWarnings(input.Schema), .. SingleTokenRows.Warn(corpus)];
        TrainingSummary summary = result.Summary with
        {
            Warnings = [.. dataWarnings, .. result.Summary.Warnings],
        };
        LogRemarks(log, summary);

        var state = new TransformerState(classes.AddTo(result.Grammar), ColumnsToSave(input.Schema))
        {
            Summary = summary,
            MaximumLength = _options.LengthFor(result.Grammar),
        };
        return new GrammarTransformer(_host, state);
    }

    /// <summary>Learns a grammar. The options have a seed, and their progress goes to ML.NET's log as well.</summary>
    protected abstract TrainingResult Train(Corpus corpus, TOptions options, Corpus? validation);

    private static void LogSize(IChannel log, Corpus corpus) => log.Info(
        MessageSensitivity.None,
        "Read {0} distinct sentences over {1} words.",
        corpus.Examples.Count,
        corpus.Words.Count);

    private static void LogRemarks(IChannel log, TrainingSummary summary)
    {
        foreach (string warning in summary.Warnings)
            log.Warning(MessageSensitivity.None, "{0}", warning);
        foreach (string note in summary.Notes)
            log.Info(MessageSensitivity.None, "{0}", note);
    }

    private GrammarTransformer FitWholeTexts(
        IDataView input, IDataView? validation, IChannel log, HostCancellation cancellation)
    {
        Corpus texts = WholeTexts.Read(input, Inputs, "training data");
        Corpus? validationTexts = validation is null ? null : WholeTexts.Read(validation, Inputs, "validation data");
        TrainingResult result = Train(texts, OptionsForRun(log, cancellation), validationTexts);
        LogRemarks(log, result.Summary);

        var state = new TransformerState(result.Grammar, WholeTexts.Columns(input.Schema, _columns))
        {
            Summary = result.Summary,
            MaximumLength = _options.LengthFor(result.Grammar),
        };
        return new GrammarTransformer(_host, state);
    }

    private Corpus ReadCorpus(IDataView data, string dataName, CancellationToken cancellation)
    {
        var builder = new CorpusBuilder();
        using var rows = new ExampleCursor(data, Inputs);
        rows.ForEach(dataName, () =>
        {
            cancellation.ThrowIfCancellationRequested();
            rows.AddTo(builder);
        });
        return builder.Build();
    }

    private TOptions OptionsForRun(IChannel log, HostCancellation cancellation)
    {
        // Each process of a cluster may have drawn a seed of its own, so all take that of the first.
        ICluster cluster = _options.Cluster ?? Clusters.Solo;
        int seed = cluster.OfFirst(_options.Seed!.Value);
        return _options with
        {
            Seed = seed,
            Progress = new LoggedProgress(log, _options.Progress, cancellation),
            CancellationToken = cancellation.Token,
        };
    }

    /// <summary>A model splits raw text as the loader split its training data, unless it was told how.</summary>
    private GrammarColumns ColumnsToSave(DataViewSchema schema)
    {
        if (_columns.Tokenization != Tokenization.Auto)
            return _columns;

        DataViewSchema.Column tokens = InputColumns.FindTokens(schema, _columns).Column;
        return _columns with { Tokenization = SentenceView.TokenizationOf(tokens) };
    }

    /// <summary>Warns of a tokenization that was asked for but had nothing to split.</summary>
    private string[] TokenizationWarnings(DataViewSchema schema)
    {
        DataViewSchema.Column tokens = InputColumns.FindTokens(schema, _columns).Column;
        bool wasUsed = tokens.Type is not VectorDataViewType
            || SentenceView.TokenizationOf(tokens) == _columns.Tokenization;
        if (wasUsed || _columns.Tokenization is Tokenization.WhiteSpace or Tokenization.Auto)
            return [];

        string warning = $"The tokens column '{_columns.Tokens}' is already split, "
            + $"so training did not use the tokenization {_columns.Tokenization}. "
            + "To split raw text, name its column as Tokens.";
        return [warning];
    }

    /// <summary>Writes each step to ML.NET's log, and passes it on to the user's own listener.</summary>
    private sealed class LoggedProgress(IChannel log, IProgress<TrainingStep>? next, HostCancellation cancellation)
        : IProgress<TrainingStep>
    {
        public void Report(TrainingStep value)
        {
            log.Info(MessageSensitivity.None, "{0}", value);
            next?.Report(value);

            // A listener that cancels the context is obeyed before the next step.
            cancellation.Poll();
        }
    }
}
