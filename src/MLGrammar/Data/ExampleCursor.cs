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
    private readonly Func<ReadOnlyMemory<char>>? _tree;
    private readonly Func<double> _weight = () => 1;

    /// <param name="data">The rows.</param>
    /// <param name="columns">The names of the input columns, already checked.</param>
    /// <param name="others">Further columns to read.</param>
    public ExampleCursor(IDataView data, GrammarColumns columns, params DataViewSchema.Column[] others)
    {
        DataViewSchema.Column tokens = data.Schema[columns.Tokens];
        DataViewSchema.Column? tags = Find(columns.GoldTags), tree = tags is null ? Find(columns.Tree) : null, weight = Find(columns.Weight);
        _cursor = data.GetRowCursor(new[] { tokens, tags, tree, weight }.OfType<DataViewSchema.Column>().Concat(others));
        _tokens = new(_cursor, tokens, columns.Tokenization);
        _tags = tags is null ? null : new(_cursor, tags.Value);
        _tree = tree is null ? null : Getter<ReadOnlyMemory<char>>(tree.Value);
        if (weight?.Type == NumberDataViewType.Single && Getter<float>(weight.Value) is var single)
            _weight = () => single();
        else if (weight is not null)
            _weight = Getter<double>(weight.Value);

        DataViewSchema.Column? Find(string? name) => name is null ? null : data.Schema.GetColumnOrNull(name);
    }

    public ReadOnlySpan<ReadOnlyMemory<char>> Tokens => _tokens.Read();

    public double Weight => _weight();

    /// <summary>Null where the text is blank, or there are no tags.</summary>
    public Tree? Tree => _tags is not null ? (_tags.Read().IsEmpty ? null : Tree.FromTags(Texts(Tokens), Texts(_tags.Tokens)))
        : _tree?.Invoke() is { } text && !text.Span.IsWhiteSpace() ? TreebankCleaner.CleanToFit(Tree.Parse(text.ToString()), Tokens.Length)
        : null;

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

    public void ForEach(string name, Action visit)
    {
        while (MoveNext())
        {
            try
            {
                visit();
            }
            catch (Exception error) when (error is ArgumentException or InputFormatException)
            {
                throw new InputFormatException($"{name}, row {_cursor.Position + 1}", null, (error as InputFormatException)?.Cause ?? error.Message, error);
            }
        }
    }

    public void Dispose() => _cursor.Dispose();

    private static string[] Texts(ReadOnlySpan<ReadOnlyMemory<char>> tokens) => Array.ConvertAll(tokens.ToArray(), token => token.ToString());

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
