using Microsoft.ML.Runtime;
using MLGrammar;
using MLGrammar.Data;
using MLGrammar.Internals;
using MLGrammar.Outputs;
using MLGrammar.Persistence;

namespace Microsoft.ML;

/// <summary>Trains an <see cref="AnomalyDetector"/> on normal sessions or log lines. It reads no labels.</summary>
public sealed class AnomalyDetectorTrainer : IEstimator<AnomalyDetectorTransformer>
{
    private readonly IHost _host;
    private readonly Options _options;
    private readonly GrammarColumns _inputs;

    internal AnomalyDetectorTrainer(GrammarTrainers catalog, Options options)
    {
        ArgumentNullException.ThrowIfNull(options.Columns);
        options.Validate();
        options.Columns.Validate();

        _host = ((IHostEnvironment)catalog.Context).Register(nameof(AnomalyDetectorTrainer));
        _options = options with { Seed = options.Seed ?? _host.Rand.Next() };
        _inputs = options.Columns.ToInputs();
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        InputColumns.Check(inputSchema, _inputs, needsTrees: false);
        SchemaShape.Column[] outputs =
            [.. DetectionRow.Schema(_options.Columns).Select(column => ShapeColumns.Scalar(column.Name, column.Type))];
        IEnumerable<string> hidden = outputs.Select(column => column.Name);
        return new SchemaShape(inputSchema.ExceptBy(hidden, column => column.Name).Concat(outputs));
    }

    /// <inheritdoc/>
    public AnomalyDetectorTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        InputColumns.Check(input.Schema, _inputs, needsTrees: false);

        using var cancellation = new HostCancellation(_host, _options.CancellationToken);
        using IChannel log = _host.Start("Training");
        Corpus corpus = ReadCorpus(input, cancellation.Token);
        var detector = AnomalyDetector.Train(corpus, _options with { CancellationToken = cancellation.Token });

        foreach (string warning in detector.Summary.Warnings)
            log.Warning(MessageSensitivity.UserData, "{0}", warning);
        foreach (string note in detector.Summary.Notes)
            log.Info(MessageSensitivity.UserData, "{0}", note);

        return new AnomalyDetectorTransformer(_host, new DetectorState(detector, ColumnsToSave(input.Schema)));
    }

    private Corpus ReadCorpus(IDataView data, CancellationToken cancellation)
    {
        var builder = new CorpusBuilder();
        using var rows = new ExampleCursor(data, _inputs);
        rows.ForEach("training data", () =>
        {
            cancellation.ThrowIfCancellationRequested();
            rows.AddTo(builder);
        });
        return builder.Build();
    }

    /// <summary>A model splits raw text as the loader split its training data, unless it was told how.</summary>
    private AnomalyColumns ColumnsToSave(DataViewSchema schema)
    {
        if (_inputs.Tokenization != Tokenization.WhiteSpace)
            return _options.Columns;

        DataViewSchema.Column tokens = InputColumns.FindTokens(schema, _inputs).Column;
        return _options.Columns with { Tokenization = SentenceView.TokenizationOf(tokens) };
    }

    /// <summary>The detector's options, and the columns.</summary>
    public sealed record Options : AnomalyDetectorOptions
    {
        /// <summary>Gets the names of the columns.</summary>
        public AnomalyColumns Columns { get; init; } = new();
    }
}
