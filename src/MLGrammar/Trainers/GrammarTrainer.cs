using Microsoft.ML.Runtime;
using MLGrammar;
using MLGrammar.Data;
using MLGrammar.Numerics;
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

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        InputColumns.Check(inputSchema, _columns, NeedsTrees);
        return OutputColumns.AddTo(inputSchema, _columns);
    }

    /// <inheritdoc/>
    public GrammarTransformer Fit(IDataView input) => Fit(input, null);

    /// <summary>Trains, with data of the same columns that guides the learner's choices but is never learned from.</summary>
    public GrammarTransformer Fit(IDataView input, IDataView? validation)
    {
        ArgumentNullException.ThrowIfNull(input);
        InputColumns.Check(input.Schema, _columns, NeedsTrees);
        if (validation is not null)
            InputColumns.Check(validation.Schema, _columns, NeedsTrees);

        using IChannel log = _host.Start("Training");
        Corpus corpus = Read(input, "training data");
        log.Info(MessageSensitivity.None, "Read {0} distinct sentences over {1} words.", corpus.Examples.Count, corpus.Words.Count);

        // Each process may have drawn a seed of its own.
        int seed = (_options.Cluster ?? Clusters.Solo).OfFirst(_options.Seed!.Value);
        TrainingResult result = Train(corpus, _options with { Seed = seed, Progress = new LoggedProgress(log, _options.Progress) }, validation is null ? null : Read(validation, "validation data"));
        foreach (string warning in result.Summary.Warnings)
            log.Warning(MessageSensitivity.None, "{0}", warning);
        foreach (string note in result.Summary.Notes)
            log.Info(MessageSensitivity.None, "{0}", note);
        return new(_host, result.Grammar, result.Summary, _columns, Decoding.Auto, _options.MaximumLength, exact: false);
    }

    /// <summary>Learns a grammar. The options have a seed, and their progress goes to ML.NET's log as well.</summary>
    protected abstract TrainingResult Train(Corpus corpus, TOptions options, Corpus? validation);

    private Corpus Read(IDataView data, string name)
    {
        var builder = new CorpusBuilder();
        using var rows = new ExampleCursor(data, _columns);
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
