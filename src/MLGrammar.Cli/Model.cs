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
        Func<Stream> open = terminal.Reopenable(path);
        using Stream stream = open();
        Span<byte> start = stackalloc byte[3];
        stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        if (start is not [(byte)'P', (byte)'K', < 8] && !path.EndsWith(".zip", StringComparison.OrdinalIgnoreCase))
            return new(name, context.Grammar().CreateTransformer(new TextInput(name, open).ReadGrammar()), [], null);

        ITransformer[] steps = [.. Flatten(context.Grammar().Load(stream, name, out DataViewSchema? schema))];
        int last = Array.FindLastIndex(steps, step => step is GrammarTransformer);
        return last >= 0 ? new(name, (GrammarTransformer)steps[last], steps[..last], schema) : throw new InputFormatException(name, null, "this ML.NET model holds no grammar");
    }

    /// <summary>Makes a function from a line to the grammar's outputs, for use on one thread. It computes only the columns that the result has.</summary>
    public Func<string, TResult> CreateEngine<TResult>(MLContext context, Decoding? decoding, int? maximumLength)
        where TResult : class, new()
    {
        // A pipeline's line goes into the first text column that it was saved with.
        SchemaDefinition input = SchemaDefinition.Create(typeof(Sentence));
        string? text = InputSchema?.Where(column => column.Type is TextDataViewType).Select(column => column.Name).OrderBy(name => name != nameof(Sentence.Text)).FirstOrDefault();
        input.Find(column => column.MemberName == nameof(Sentence.Text))!.ColumnName = Preparation.Length > 0 && text is not null ? text : nameof(Sentence.Text);
        var columns = new GrammarColumns { Tokens = Preparation.Length > 0 ? Transformer.Columns.Tokens : nameof(Sentence.Tokens) };
        var chain = new TransformerChain<ITransformer>([.. Preparation, Transformer.With(columns, decoding, maximumLength)]);
        var engine = Blame(() => context.Model.CreatePredictionEngine<Sentence, TResult>(chain, inputSchemaDefinition: input));
        return line => engine.Predict(new(line, TextInput.Tokenize(line)));
    }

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

    private sealed record Sentence(string Text, string[] Tokens);
}
