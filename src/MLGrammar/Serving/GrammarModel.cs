using System.Collections.Concurrent;
using MLGrammar;
using MLGrammar.Serving;
using MLGrammar.Transforms;

namespace Microsoft.ML;

/// <summary>Parses strings with a trained model. Thread-safe: load one, and share it.</summary>
/// <remarks>
/// The model is a lone grammar or a pipeline. Of a pipeline, the last grammar is used, with the steps that make its
/// tokens. Each call borrows a parser, so the memory held grows with the most calls that ever ran at once.
/// </remarks>
/// <example>
/// <code>
/// GrammarModel model = GrammarModel.Load("parser.zip");
/// ParsedSentence sentence = model.Parse("The cook doesn't taste Ada's soup.");
/// Console.WriteLine(string.Join(" | ", sentence.Phrases("NP")));
/// </code>
/// </example>
public sealed class GrammarModel
{
    private const string NoGrammar = "this ML.NET model holds no grammar";

    private readonly ConcurrentBag<SentenceWorker> _idleWorkers = [];
    private readonly TextRoute _route;

    /// <summary>Uses a grammar with the default settings.</summary>
    public GrammarModel(Grammar grammar)
        : this(new MLContext().Grammar().CreateTransformer(grammar))
    {
    }

    /// <summary>Uses a model that is in memory.</summary>
    /// <param name="model">What Fit or Load gave: a grammar's transformer, or a pipeline that holds one.</param>
    /// <param name="inputSchema">The columns that a pipeline was trained on; by default Text and Tokens.</param>
    /// <exception cref="ArgumentException">The model has no grammar, or needs more than one text.</exception>
    public GrammarModel(ITransformer model, DataViewSchema? inputSchema = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        PipelineSteps steps = PipelineSteps.Find(model) ?? throw new ArgumentException(NoGrammar);
        Transformer = steps.Grammar;
        _route = TextRoute.Find(steps, inputSchema);
    }

    /// <summary>Gets the grammar's transformer, which has its settings and the summary of its training.</summary>
    public GrammarTransformer Transformer { get; }

    /// <summary>Gets the grammar.</summary>
    public Grammar Grammar => Transformer.Grammar;

    /// <summary>Reads a .zip that ML.NET or the mlgrammar tool saved.</summary>
    /// <exception cref="InputFormatException">
    /// The file is damaged, needs a newer release, has no grammar, or needs more than one text.
    /// </exception>
    public static GrammarModel Load(string path)
    {
        using FileStream stream = File.OpenRead(path);
        return Load(stream, path);
    }

    /// <inheritdoc cref="Load(string)"/>
    /// <param name="stream">The bytes, which are left open.</param>
    /// <param name="name">What error messages call them.</param>
    public static GrammarModel Load(Stream stream, string name = "model")
    {
        GrammarCatalog catalog = new MLContext().Grammar();
        if (catalog.TryLoadAlone(stream) is { } alone)
            return new GrammarModel(alone);

        ITransformer model = catalog.Load(stream, name, out DataViewSchema? inputSchema);
        try
        {
            return new GrammarModel(model, inputSchema);
        }
        catch (ArgumentException error)
        {
            throw new InputFormatException(name, null, error.Message, error);
        }
    }

    /// <summary>Splits one sentence into tokens as the model does, and parses it.</summary>
    /// <returns>A result for any text. Its status says why if it has no tree.</returns>
    public ParsedSentence Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        if (!_idleWorkers.TryTake(out SentenceWorker? worker))
            worker = new SentenceWorker(Transformer, _route);

        // A worker that throws may be left in any state, so it does not go back.
        ParsedSentence sentence = worker.Parse(text);
        _idleWorkers.Add(worker);
        return sentence;
    }
}
