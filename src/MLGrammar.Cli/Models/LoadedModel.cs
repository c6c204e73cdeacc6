using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Cli.Models;

/// <summary>A MODEL argument: a grammar, and whatever steps a saved pipeline runs before it.</summary>
/// <param name="Context">The context that loaded it.</param>
/// <param name="Name">What messages call it.</param>
/// <param name="Transformer">The grammar, with its settings.</param>
/// <param name="Preparation">The steps before the grammar. The tool's own models have none.</param>
/// <param name="InputSchema">The columns that the pipeline was saved with, if any.</param>
internal sealed record LoadedModel(
    MLContext Context,
    string Name,
    GrammarTransformer Transformer,
    ITransformer[] Preparation,
    DataViewSchema? InputSchema)
{
    public Grammar Grammar => Transformer.Grammar;

    /// <summary>How it splits text. That is Auto only if the grammar has a tokenizer.</summary>
    public Tokenization Tokenization => Transformer.Columns.Tokenization switch
    {
        Tokenization.Auto when !Grammar.HasTokenizer => Tokenization.WhiteSpace,
        var tokenization => tokenization,
    };

    public bool IsPipeline => Preparation.Length > 0;

    /// <summary>Reads a .zip or grammar text. Of several grammars in a pipeline, the last is used.</summary>
    public static LoadedModel Load(MLContext context, Terminal terminal, string path)
    {
        string name = Terminal.NameOf(path);
        var (openBytes, text) = terminal.OpenRepeatable(path);
        using Stream stream = openBytes();
        if (!StartsLikeZip(stream) && !HasZipName(path))
        {
            GrammarTransformer transformer = context.Grammar().CreateTransformer(text.ReadGrammar());
            return new LoadedModel(context, name, transformer, Preparation: [], InputSchema: null);
        }

        if (context.Grammar().TryLoadAlone(stream) is { } alone)
            return new LoadedModel(context, name, alone, Preparation: [], InputSchema: null);

        ITransformer saved = context.Grammar().Load(stream, name, out DataViewSchema? schema);
        ITransformer[] steps = [.. Flatten(saved)];
        int last = Array.FindLastIndex(steps, step => step is GrammarTransformer);
        if (last < 0 && steps.Any(step => step is AnomalyDetectorTransformer))
            throw new InputFormatException(name, null, "this model is an anomaly detector; use it with detect");
        if (last < 0)
            throw new InputFormatException(name, null, "this ML.NET model holds no grammar");

        return new LoadedModel(context, name, (GrammarTransformer)steps[last], steps[..last], schema);
    }

    public static bool HasZipName(string path) => path.EndsWith(".zip", StringComparison.OrdinalIgnoreCase);

    /// <summary>
    /// Makes a function from a sentence to the grammar's outputs, for use on one thread. It computes only the columns
    /// that <typeparamref name="TRow"/> has.
    /// </summary>
    public Func<Sentence, TRow> CreateEngine<TRow>()
        where TRow : class, new()
    {
        InputRoute route = FindRoute();
        var columns = new GrammarColumns { Tokens = route.TokensColumn, Tokenization = Tokenization };
        var chain = new TransformerChain<ITransformer>([.. route.Steps, Transformer.With(columns)]);

        PredictionEngine<Sentence, TRow> engine = NameInErrors(
            () => Context.Model.CreatePredictionEngine<Sentence, TRow>(chain, inputSchemaDefinition: route.Input));
        return engine.Predict;
    }

    /// <summary>Makes a function from a sentence to the tokens that the grammar sees, for use on one thread.</summary>
    public Func<Sentence, string[]> CreateTokenizer()
    {
        if (!IsPipeline)
            return sentence => sentence.Tokens;

        // A pipeline's tokens are the leaves of its parse. With this limit nothing is parsed, and the stand-in for a
        // parse lists the tokens.
        LoadedModel withoutParsing = this with { Transformer = Transformer.With(maximumLength: 1) };
        Func<Sentence, ParseRow> engine = withoutParsing.CreateEngine<ParseRow>();
        return sentence =>
        {
            string tree = engine(sentence).Parse;
            return string.IsNullOrEmpty(tree) ? [] : Tree.Parse(tree).Words();
        };
    }

    public Parser CreateParser() => new(Grammar, Transformer.MaximumLength, Transformer.Exact);

    /// <summary>Runs an operation that the model may not allow, and names the model in the error if so.</summary>
    public T NameInErrors<T>(Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw new InputFormatException(Name, null, error.Message, error);
        }
    }

    private static bool IsRefusal(Exception error) =>
        error is InvalidOperationException or NotSupportedException or ArgumentOutOfRangeException;

    /// <summary>A zip starts with "PK" and a control byte, which a grammar's first symbol cannot hold.</summary>
    private static bool StartsLikeZip(Stream stream)
    {
        Span<byte> start = stackalloc byte[3];
        stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        return start is [(byte)'P', (byte)'K', < 8];
    }

    /// <summary>The steps of a model in order, out of however many nested chains.</summary>
    public static IEnumerable<ITransformer> Flatten(ITransformer transformer) =>
        transformer is IEnumerable<ITransformer> chain ? chain.SelectMany(Flatten) : [transformer];

    private InputRoute FindRoute()
    {
        if (!IsPipeline)
            return InputRoute.Direct();

        string tokens = Transformer.Columns.Tokens;
        InputRoute? route = InputRoute.Find(Context, Preparation, InputSchema, tokens);
        if (route is null)
        {
            throw new InputFormatException(
                Name, null, $"the pipeline cannot make its grammar's column '{tokens}' from one line of text");
        }

        return route;
    }
}
