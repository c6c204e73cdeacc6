using System.Diagnostics.CodeAnalysis;
using MLGrammar;
using MLGrammar.Persistence;

namespace Microsoft.ML;

/// <summary>Trains, evaluates, saves and loads grammars.</summary>
public sealed partial class GrammarCatalog
{
    private readonly MLContext _context;

    internal GrammarCatalog(MLContext context)
    {
        _context = context;
        Trainers = new GrammarTrainers(context);
    }

    /// <summary>Gets the trainers.</summary>
    public GrammarTrainers Trainers { get; }

    /// <summary>Makes a transformer that parses and scores with a given grammar.</summary>
    /// <example>
    /// <code>
    /// Grammar grammar = Grammar.Parse("S -> 'a' S 'b' [0.4] | 'a' 'b' [0.6]");
    /// IDataView scored = ml.Grammar().CreateTransformer(grammar).Transform(sentences);
    /// </code>
    /// </example>
    public GrammarTransformer CreateTransformer(Grammar grammar, GrammarColumns? columns = null)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        return new GrammarTransformer(_context, new TransformerState(grammar, columns ?? new()));
    }

    /// <summary>Measures perplexity and coverage, and bracket scores if the data has gold trees.</summary>
    /// <param name="data">The output of a grammar's transformer.</param>
    /// <param name="columns">The names of its columns, if they were changed.</param>
    /// <example>
    /// <code>
    /// GrammarMetrics metrics = ml.Grammar().Evaluate(model.Transform(heldOut));
    /// Console.WriteLine(metrics.Perplexity);
    /// </code>
    /// </example>
    [SuppressMessage("Performance", "CA1822", Justification = "Catalogs are called through an instance.")]
    public GrammarMetrics Evaluate(IDataView data, GrammarColumns? columns = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        return GrammarMetrics.Measure(data, columns ?? new());
    }

    /// <summary>
    /// Writes the same file as <c>Model.Save</c>, but a save that fails or is interrupted leaves the previous file
    /// whole.
    /// </summary>
    /// <example>
    /// <code>
    /// ml.Grammar().Save(model, sentences.Schema, "grammar.zip");
    /// </code>
    /// </example>
    public void Save(ITransformer model, DataViewSchema? inputSchema, string path)
    {
        ArgumentNullException.ThrowIfNull(model);
        AtomicFile.Write(path, stream => _context.Model.Save(model, inputSchema, stream));
    }

    /// <summary>
    /// Reads the same file as <c>Model.Load</c>, but checks every part of it for damage first, and reports a fault as
    /// one error that names the file and the cause.
    /// </summary>
    /// <exception cref="InputFormatException">The file is damaged, is no model, or needs a newer release.</exception>
    /// <example>
    /// <code>
    /// ITransformer model = ml.Grammar().Load("grammar.zip", out DataViewSchema? inputSchema);
    /// </code>
    /// </example>
    public ITransformer Load(string path, out DataViewSchema? inputSchema)
    {
        using FileStream stream = File.OpenRead(path);
        return Load(stream, path, out inputSchema);
    }

    /// <inheritdoc cref="Load(string, out DataViewSchema)"/>
    /// <example>
    /// <code>
    /// using Stream stream = File.OpenRead("grammar.zip");
    /// ITransformer model = ml.Grammar().Load(stream, "grammar.zip", out _);
    /// </code>
    /// </example>
    public ITransformer Load(Stream stream, string name, out DataViewSchema? inputSchema)
    {
        ArgumentNullException.ThrowIfNull(stream);
        try
        {
            using MemoryStream? copy = stream.CanSeek ? null : CopyToMemory(stream);
            ModelArchive.Verify(copy ?? stream);
            return _context.Model.Load(copy ?? stream, out inputSchema);
        }
        catch (Exception error) when (IsFaultOfTemporaryFolder(error.GetBaseException()))
        {
            throw new IOException(
                $"{name}: ML.NET unpacks a model in the temporary folder, which is full or closed to this user. "
                + $"Name another in TMPDIR or MLContext.TempFilePath. {error.GetBaseException().Message}",
                error);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new InputFormatException(name, null, DescribeLoadFailure(error), error);
        }
    }

    /// <summary>
    /// Reads a model that is a grammar alone, as the tool saves it. This starts faster than
    /// <see cref="Load(Stream, string, out DataViewSchema)"/>, and needs no temporary folder.
    /// </summary>
    /// <returns>
    /// Null for a pipeline, a damaged model or a stream that cannot seek. The stream is left where it was.
    /// </returns>
    /// <example>
    /// <code>
    /// using Stream stream = File.OpenRead("grammar.zip");
    /// ITransformer model = ml.Grammar().TryLoadAlone(stream) ?? ml.Grammar().Load(stream, "grammar.zip", out _);
    /// </code>
    /// </example>
    public GrammarTransformer? TryLoadAlone(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return stream.CanSeek && LoneGrammar.TryRead(stream) is { } state ? new(_context, state) : null;
    }

    /// <summary>ML.NET's folders there are all named alike.</summary>
    private static bool IsFaultOfTemporaryFolder(Exception error) =>
        error is IOException or UnauthorizedAccessException
        && error.Message.Contains("ml_dotnet", StringComparison.Ordinal);

    private static MemoryStream CopyToMemory(Stream stream)
    {
        var copy = new MemoryStream();
        stream.CopyTo(copy);
        copy.Position = 0;
        return copy;
    }

    /// <summary>
    /// ML.NET wraps a component's error in several that say nothing, and lets some of the zip reader's through bare. So
    /// this gives our own message if the chain has one, and otherwise the innermost.
    /// </summary>
    private static string DescribeLoadFailure(Exception error)
    {
        Exception innermost = error;
        for (Exception? link = error; link is not null; link = link.InnerException)
        {
            if (link is InvalidDataException { Source: "MLGrammar" or "MLGrammar.Core" })
                return link.Message;

            innermost = link;
        }

        return $"The file is truncated, damaged or not an ML.NET model: {innermost.Message.ReplaceLineEndings(" ")}";
    }
}
