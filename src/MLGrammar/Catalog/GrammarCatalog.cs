using MLGrammar;
using MLGrammar.Text;

namespace Microsoft.ML;

/// <summary>Trains, evaluates, saves and loads grammars.</summary>
public sealed class GrammarCatalog
{
    private readonly MLContext _context;

    internal GrammarCatalog(MLContext context) => (_context, Trainers) = (context, new(context));

    /// <summary>Gets the trainers.</summary>
    public GrammarTrainers Trainers { get; }

    /// <summary>Makes a transformer that parses and scores with a given grammar.</summary>
    public GrammarTransformer CreateTransformer(Grammar grammar, GrammarColumns? columns = null) =>
        new(_context, grammar, null, columns ?? new(), Decoding.Auto, Limits.DefaultSentenceLength, exact: false);

    /// <summary>Measures perplexity and coverage, and bracket scores if the data has gold trees.</summary>
    /// <param name="data">The output of a grammar's transformer.</param>
    /// <param name="columns">The names of its columns, if they were changed.</param>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Performance", "CA1822", Justification = "Catalogs are called through an instance.")]
    public GrammarMetrics Evaluate(IDataView data, GrammarColumns? columns = null) => GrammarMetrics.Measure(data ?? throw new ArgumentNullException(nameof(data)), columns ?? new());

    /// <summary>Writes the same file as <c>Model.Save</c>, but a save that fails or is interrupted leaves the previous file whole.</summary>
    public void Save(ITransformer model, DataViewSchema? inputSchema, string path)
    {
        ArgumentNullException.ThrowIfNull(model);
        AtomicFile.Write(path, stream => _context.Model.Save(model, inputSchema, stream));
    }

    /// <summary>Reads the same file as <c>Model.Load</c>, but reports a fault as one error that names the file and the cause.</summary>
    /// <exception cref="InputFormatException">The file is damaged, is no model, or needs a newer release.</exception>
    public ITransformer Load(string path, out DataViewSchema? inputSchema)
    {
        using FileStream stream = File.OpenRead(path);
        return Load(stream, path, out inputSchema);
    }

    /// <inheritdoc cref="Load(string, out DataViewSchema)"/>
    public ITransformer Load(Stream stream, string name, out DataViewSchema? inputSchema)
    {
        ArgumentNullException.ThrowIfNull(stream);
        try
        {
            return _context.Model.Load(stream, out inputSchema);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // ML.NET wraps a component's error in several that say nothing, and lets some of the zip reader's through bare.
            List<Exception> chain = [error];
            while (chain[^1].InnerException is { } inner)
                chain.Add(inner);
            string cause = chain.Find(link => link is InvalidDataException && link.Source is "MLGrammar" or "MLGrammar.Core")?.Message
                ?? $"The file is truncated, damaged or not an ML.NET model: {chain[^1].Message.ReplaceLineEndings(" ")}";
            throw new InputFormatException(name, null, cause, error);
        }
    }
}
