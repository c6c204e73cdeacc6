using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using MLGrammar;
using MLGrammar.Data;
using MLGrammar.Execution;
using MLGrammar.Transforms;

namespace Microsoft.ML;

/// <summary>Adapts a learner to ML.NET. A plugin derives from this and writes <see cref="Train"/>; schemas, logging and saving come with it.</summary>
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
        _columns = columns.Validated();
    }

    /// <summary>Gets whether the data must have a tree column.</summary>
    protected virtual bool NeedsTrees => false;

    /// <summary>Gets whether the learner has any use for trees. If it has none, a column with the default name Tree is neither checked nor read.</summary>
    protected virtual bool UsesTrees => true;

    private GrammarColumns Inputs => NeedsTrees || UsesTrees || _columns.Tree != nameof(_columns.Tree) ? _columns : _columns with { Tree = null };

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        InputColumns.Check(inputSchema, Inputs, NeedsTrees);
        return OutputColumns.AddTo(inputSchema, _columns);
    }

    /// <inheritdoc/>
    public GrammarTransformer Fit(IDataView input) => Fit(input, null);

    /// <summary>Trains, with data of the same columns that guides the learner's choices but is never learned from.</summary>
    public GrammarTransformer Fit(IDataView input, IDataView? validation)
    {
        ArgumentNullException.ThrowIfNull(input);
        InputColumns.Check(input.Schema, Inputs, NeedsTrees);
        if (validation is not null)
            InputColumns.Check(validation.Schema, Inputs, NeedsTrees);

        using IChannel log = _host.Start("Training");
        Corpus corpus = Read(input, "training data");
        log.Info(MessageSensitivity.None, "Read {0} distinct sentences over {1} words.", corpus.Examples.Count, corpus.Words.Count);

        // Each process may have drawn a seed of its own.
        int seed = (_options.Cluster ?? Clusters.Solo).OfFirst(_options.Seed!.Value);
        TrainingResult result = Train(corpus, _options with { Seed = seed, Progress = new LoggedProgress(log, _options.Progress) }, validation is null ? null : Read(validation, "validation data"));
        result = result with { Summary = result.Summary with { Warnings = [.. IdleTokenizer(input.Schema), .. result.Summary.Warnings] } };
        foreach (string warning in result.Summary.Warnings)
            log.Warning(MessageSensitivity.None, "{0}", warning);
        foreach (string note in result.Summary.Notes)
            log.Info(MessageSensitivity.None, "{0}", note);
        return new(_host, result.Grammar, result.Summary, _columns, Decoding.Auto, _options.MaximumLength, exact: false);
    }

    /// <summary>Learns a grammar. The options have a seed, and their progress goes to ML.NET's log as well.</summary>
    protected abstract TrainingResult Train(Corpus corpus, TOptions options, Corpus? validation);

    private string[] IdleTokenizer(DataViewSchema schema) => _columns.Tokenization != Tokenization.WhiteSpace && schema[_columns.Tokens].Type is VectorDataViewType
        ? [$"The tokens column '{_columns.Tokens}' is already split, so training did not use the tokenization {_columns.Tokenization}. To split raw text, name its column as Tokens."]
        : [];

    private Corpus Read(IDataView data, string name)
    {
        var builder = new CorpusBuilder();
        using var rows = new ExampleCursor(data, Inputs);
        rows.ForEach(name, () =>
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            builder.Add(rows.Tokens, rows.Weight, rows.Tree);
        });
        return builder.Build();
    }

    private sealed class LoggedProgress(IChannel log, IProgress<TrainingStep>? next) : IProgress<TrainingStep>
    {
        public void Report(TrainingStep value)
        {
            log.Info(MessageSensitivity.None, "{0}", value);
            next?.Report(value);
        }
    }
}
