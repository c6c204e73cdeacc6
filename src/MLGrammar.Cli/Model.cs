using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Cli;

/// <summary>A MODEL argument: a grammar, and whatever steps a saved pipeline runs before it.</summary>
internal sealed record Model(string Name, GrammarTransformer Transformer, ITransformer[] Preparation, DataViewSchema? InputSchema)
{
    public Grammar Grammar => Transformer.Grammar;

    /// <summary>Reads a .zip or grammar text, told apart by content. Of several grammars in a pipeline, the last is used.</summary>
    public static Model Load(MLContext context, Terminal terminal, string path)
    {
        string name = Terminal.NameOf(path);
        var (open, text) = terminal.Reopenable(path);
        using Stream stream = open();
        Span<byte> start = stackalloc byte[3];
        stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        if (start is not [(byte)'P', (byte)'K', < 8] && !path.EndsWith(".zip", StringComparison.OrdinalIgnoreCase))
            return new(name, context.Grammar().CreateTransformer(text.ReadGrammar()), [], null);

        ITransformer[] steps = [.. Flatten(context.Grammar().Load(stream, name, out DataViewSchema? schema))];
        int last = Array.FindLastIndex(steps, step => step is GrammarTransformer);
        return last >= 0 ? new(name, (GrammarTransformer)steps[last], steps[..last], schema) : throw new InputFormatException(name, null, "this ML.NET model holds no grammar");
    }

    /// <summary>Makes a function from a sentence to the grammar's outputs, for use on one thread. It computes only the columns that the result has.</summary>
    public Func<Sentence, TResult> CreateEngine<TResult>(MLContext context)
        where TResult : class, new()
    {
        // A pipeline's line goes into the text column from which the most steps can run and reach the grammar's tokens.
        string[] texts = [.. InputSchema?.Where(column => column.Type is TextDataViewType).Select(column => column.Name).Where(name => name != nameof(Sentence.Tokens)) ?? []];
        var (input, steps) = Preparation.Length == 0 ? (SchemaDefinition.Create(typeof(Sentence)), []) : texts.Append(nameof(Sentence.Text))
            .Select(text => Prepare(context, text)).Where(route => route.Reaches).OrderByDescending(route => route.Steps.Length).Select(route => (route.Input, route.Steps)).FirstOrDefault();
        if (input is null)
            throw new InputFormatException(Name, null, $"the pipeline cannot make its grammar's column '{Transformer.Columns.Tokens}' from one line of text");
        var columns = new GrammarColumns { Tokens = Preparation.Length > 0 ? Transformer.Columns.Tokens : nameof(Sentence.Tokens), Tokenization = Transformer.Columns.Tokenization };
        var chain = new TransformerChain<ITransformer>([.. steps, Transformer.With(columns)]);
        return Blame(() => context.Model.CreatePredictionEngine<Sentence, TResult>(chain, inputSchemaDefinition: input)).Predict;
    }

    /// <summary>Makes a function from a sentence to the tokens that the grammar sees, for use on one thread. A pipeline's own are the leaves of its parse.</summary>
    public Func<Sentence, string[]> CreateTokenizer(MLContext context)
    {
        if (Preparation.Length == 0)
            return sentence => sentence.Tokens;

        // With this limit nothing is parsed, and the stand-in for a parse lists the tokens.
        Func<Sentence, Parsed> engine = (this with { Transformer = Transformer.With(maximumLength: 1) }).CreateEngine<Parsed>(context);
        return sentence => engine(sentence).Parse is { Length: > 0 } tree ? Tree.Parse(tree).Words() : [];
    }

    public Parser CreateParser() => new(Grammar, Transformer.MaximumLength, Transformer.Exact);

    /// <summary>Names the model in the error of an operation that it does not allow.</summary>
    public T Blame<T>(Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception error) when (error is InvalidOperationException or NotSupportedException or ArgumentOutOfRangeException)
        {
            throw new InputFormatException(Name, null, error.Message, error);
        }
    }

    private static IEnumerable<ITransformer> Flatten(ITransformer transformer) => transformer is IEnumerable<ITransformer> chain ? chain.SelectMany(Flatten) : [transformer];

    /// <summary>Leaves out the steps that need another column, such as a label.</summary>
    private (SchemaDefinition Input, ITransformer[] Steps, bool Reaches) Prepare(MLContext context, string text)
    {
        SchemaDefinition input = SchemaDefinition.Create(typeof(Sentence));
        input.Find(column => column.MemberName == nameof(Sentence.Text))!.ColumnName = text;
        input.RemoveAll(column => column.MemberName == nameof(Sentence.Tokens) && InputSchema is not null && InputSchema.GetColumnOrNull(column.MemberName) is null);
        DataViewSchema schema = context.Data.LoadFromEnumerable<Sentence>([], input).Schema;
        return (input, Array.FindAll(Preparation, Fits), schema.GetColumnOrNull(Transformer.Columns.Tokens) is not null);

        bool Fits(ITransformer step)
        {
            try
            {
                schema = step.GetOutputSchema(schema);
                return true;
            }
            catch (Exception error) when (error is ArgumentException or InvalidOperationException)
            {
                return false;
            }
        }
    }
}
