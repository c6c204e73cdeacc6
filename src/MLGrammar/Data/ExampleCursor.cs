using System.Runtime.ExceptionServices;
using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Trees;

namespace MLGrammar.Data;

/// <summary>Walks the tokens, trees and weights of a data view, and names the row in any fault.</summary>
internal sealed class ExampleCursor : IDisposable
{
    private readonly DataViewRowCursor _cursor;
    private readonly TokenReader _tokens;
    private readonly TokenReader? _tags;
    private readonly Func<ReadOnlyMemory<char>>? _treeText;
    private readonly Func<double> _weight;

    /// <param name="data">The rows.</param>
    /// <param name="columns">The names of the input columns, already checked.</param>
    /// <param name="others">Further columns to read, through <see cref="Getter"/>.</param>
    public ExampleCursor(IDataView data, GrammarColumns columns, params DataViewSchema.Column[] others)
    {
        TokenSource tokens = InputColumns.FindTokens(data.Schema, columns);
        DataViewSchema.Column? tags = Find(data, columns.GoldTags);
        DataViewSchema.Column? tree = tags is null ? Find(data, columns.Tree) : null;
        DataViewSchema.Column? weight = Find(data, columns.Weight);

        DataViewSchema.Column?[] inputs = [tokens.Column, tokens.Fallback, tags, tree, weight];
        _cursor = data.GetRowCursor(inputs.OfType<DataViewSchema.Column>().Concat(others));

        _tokens = new TokenReader(_cursor, tokens, columns.Tokenization);
        _tags = tags is null ? null : new TokenReader(_cursor, new TokenSource(tags.Value));
        _treeText = tree is null ? null : Getter<ReadOnlyMemory<char>>(tree.Value);
        _weight = WeightGetter(weight);
    }

    public ReadOnlySpan<ReadOnlyMemory<char>> ReadTokens() => _tokens.Read();

    /// <summary>Whether the tokens that were last read came from one text.</summary>
    public bool WasSplit => _tokens.WasSplit;

    public double ReadWeight() => _weight();

    /// <summary>Adds the row to a corpus. A tree over the letters of a raw text says where its tokens are.</summary>
    public void AddTo(CorpusBuilder corpus)
    {
        Tree? tree = ReadTree();
        ReadOnlySpan<ReadOnlyMemory<char>> tokens = ReadTokens();
        if (tree is not null && _tokens.WasSplit && tree.WordCount != tokens.Length)
        {
            string[] words = (TreebankCleaner.Clean(tree) ?? tree).Words();
            if (string.Concat(words) == string.Concat(_tokens.CopyTokens()))
            {
                tokens = Array.ConvertAll(words, word => word.AsMemory());
                tree = TreebankCleaner.CleanToFit(tree, words.Length);
            }
        }

        corpus.Add(tokens, ReadWeight(), tree);
    }

    /// <summary>
    /// The row's tree, or a flat one made of its tags. Null where the text is blank, or there are no tags.
    /// </summary>
    public Tree? ReadTree()
    {
        if (_tags is not null)
            return ReadTaggedTree(_tags);
        if (_treeText is null)
            return null;

        ReadOnlyMemory<char> text = _treeText();
        if (text.Span.IsWhiteSpace())
            return null;

        return TreebankCleaner.CleanToFit(Tree.Parse(text.ToString()), ReadTokens().Length);
    }

    /// <summary>A function that reads a column of whichever row is current.</summary>
    public Func<T> Getter<T>(DataViewSchema.Column column)
    {
        ValueGetter<T> getter = _cursor.GetGetter<T>(column);
        T value = default!;
        return () =>
        {
            getter(ref value);
            return value;
        };
    }

    /// <param name="dataName">What to call the data in an error.</param>
    /// <param name="visit">Is called once for each row, while that row is current.</param>
    public void ForEach(string dataName, Action visit)
    {
        while (MoveNext())
        {
            try
            {
                visit();
            }
            catch (Exception error) when (error is ArgumentException or InputFormatException)
            {
                string cause = (error as InputFormatException)?.Cause ?? error.Message;
                throw new InputFormatException($"{dataName}, row {_cursor.Position + 1}", null, cause, error);
            }
        }
    }

    public void Dispose() => _cursor.Dispose();

    private static DataViewSchema.Column? Find(IDataView data, string? name) =>
        name is null ? null : data.Schema.GetColumnOrNull(name);

    private Func<double> WeightGetter(DataViewSchema.Column? weight)
    {
        if (weight is not { } column)
            return () => 1;
        if (column.Type != NumberDataViewType.Single)
            return Getter<double>(column);

        Func<float> single = Getter<float>(column);
        return () => single();
    }

    private Tree? ReadTaggedTree(TokenReader tags)
    {
        if (tags.Read().IsEmpty)
            return null;

        _tokens.Read();
        return Tree.FromTags(_tokens.CopyTokens(), tags.CopyTokens());
    }

    private bool MoveNext()
    {
        try
        {
            return _cursor.MoveNext();
        }
        catch (InvalidOperationException error) when (error.GetBaseException() is InputFormatException cause)
        {
            // ML.NET's reader threads wrap a loader's error in one that does not say what went wrong.
            ExceptionDispatchInfo.Throw(cause);
            throw;
        }
    }
}
