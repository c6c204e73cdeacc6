using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Data;
using MLGrammar.Transforms;

namespace MLGrammar.Serving;

/// <summary>How one text becomes the words that a model's grammar reads.</summary>
/// <remarks>
/// A pipeline may have been trained on many columns. ML.NET computes only what a wanted column depends on, so it is
/// enough that the grammar's tokens depend on one text, or on its tokens.
/// </remarks>
internal sealed class TextRoute
{
    private readonly GrammarTransformer _model;

    /// <summary>The steps before the grammar, if there are any.</summary>
    private readonly Preparation? _preparation;

    private TextRoute(GrammarTransformer model, Preparation? preparation)
    {
        _model = model;
        _preparation = preparation;
    }

    /// <exception cref="ArgumentException">The grammar's tokens cannot be made from one text.</exception>
    public static TextRoute Find(PipelineSteps steps, DataViewSchema? inputSchema)
    {
        if (steps.Preparation.Length == 0)
            return new TextRoute(steps.Grammar, null);

        IRowToRowMapper mapper = Bind(steps.Preparation, inputSchema);
        TokenSource source = InputColumns.FindTokensToScore(mapper.OutputSchema, steps.Grammar.Columns);
        DataViewSchema.Column tokens = source.Column;
        DataViewSchema.Column[] needed = [.. mapper.GetDependencies([tokens])];
        if (!IsOneSentence(needed))
        {
            string names = string.Join(", ", needed.Select(column => $"'{column.Name}'"));
            throw new ArgumentException(
                $"the pipeline makes its grammar's tokens from {names}, not from one text; use a prediction engine");
        }

        return new TextRoute(steps.Grammar, new Preparation(mapper, tokens, FindSpellings(mapper, tokens, needed)));
    }

    /// <summary>Makes a function for use on one thread.</summary>
    public Func<string, PlacedWords> CreateReader()
    {
        if (_preparation is not null)
            return CreateReader(_preparation);

        return text =>
        {
            Token[] tokens = Tokenize(text);
            return new PlacedWords(Array.ConvertAll(tokens, token => token.Text), tokens);
        };
    }

    private static IRowToRowMapper Bind(ITransformer[] steps, DataViewSchema? inputSchema)
    {
        try
        {
            DataViewSchema schema = inputSchema ?? new SentenceView([], []).Schema;
            ITransformer chain = new TransformerChain<ITransformer>(steps);
            return chain.GetRowToRowMapper(schema);
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            string remedy = inputSchema is null ? "; give the schema of its training data with it" : "";
            string cause = error.Message.ReplaceLineEndings(" ");
            throw new ArgumentException($"the pipeline cannot run on one text{remedy}: {cause}", error);
        }
    }

    /// <summary>Whether the columns are one text, or one vector of tokens, or one of each.</summary>
    private static bool IsOneSentence(DataViewSchema.Column[] columns)
    {
        int texts = columns.Count(column => column.Type is TextDataViewType);
        int vectors = columns.Count(InputColumns.IsTextVector);
        return texts <= 1 && vectors <= 1 && texts + vectors == columns.Length;
    }

    /// <summary>
    /// Keys lose the spelling of an unknown word, and hashes that of every word. The last vector of text that was made
    /// from the same input before them is taken to be what they were made of.
    /// </summary>
    private static DataViewSchema.Column? FindSpellings(
        IRowToRowMapper mapper,
        DataViewSchema.Column tokens,
        DataViewSchema.Column[] needed)
    {
        if (tokens.Type is not VectorDataViewType { ItemType: KeyDataViewType })
            return null;

        HashSet<int> inputs = [.. needed.Select(column => column.Index)];
        return mapper.OutputSchema
            .Take(tokens.Index)
            .Where(InputColumns.IsTextVector)
            .Where(column => inputs.SetEquals(mapper.GetDependencies([column]).Select(input => input.Index)))
            .Select(column => (DataViewSchema.Column?)column)
            .LastOrDefault();
    }

    private Func<string, PlacedWords> CreateReader(Preparation preparation)
    {
        var input = new TextRow(preparation.Mapper.InputSchema, Split);
        DataViewSchema.Column?[] wanted = [preparation.Tokens, preparation.Spellings];
        DataViewRow output = preparation.Mapper.GetRow(input, [.. wanted.OfType<DataViewSchema.Column>()]);
        Func<string[]> readWords = WordReader(output, preparation.Tokens);
        Func<string[]>? readSpellings = preparation.Spellings is { } column ? WordReader(output, column) : null;

        return text =>
        {
            input.Set(text);
            string[] words = readWords();
            string[] spellings = readSpellings?.Invoke() ?? words;
            return new PlacedWords(words, TokenPlaces.Find(text, spellings.Length == words.Length ? spellings : words));
        };
    }

    private Func<string[]> WordReader(DataViewRow row, DataViewSchema.Column column)
    {
        if (column.Type is TextDataViewType)
        {
            ValueGetter<ReadOnlyMemory<char>> getter = row.GetGetter<ReadOnlyMemory<char>>(column);
            return () =>
            {
                ReadOnlyMemory<char> text = default;
                getter(ref text);
                return Split(text.ToString());
            };
        }

        var reader = new TokenReader(row, new TokenSource(column));
        return () =>
        {
            reader.Read();
            return reader.CopyTokens();
        };
    }

    private string[] Split(string text) => Array.ConvertAll(Tokenize(text), token => token.Text);

    private Token[] Tokenize(string text)
    {
        Tokenization tokenization = _model.Columns.Tokenization;
        return tokenization == Tokenization.Auto
            ? [.. _model.Grammar.Tokenize(text)]
            : TokenPlaces.Find(text, TextInput.Tokenize(text, tokenization));
    }

    /// <summary>The steps as one mapper, and its output columns with the words and their spellings.</summary>
    private sealed record Preparation(
        IRowToRowMapper Mapper,
        DataViewSchema.Column Tokens,
        DataViewSchema.Column? Spellings);
}
