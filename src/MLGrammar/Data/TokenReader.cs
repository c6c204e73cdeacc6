using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Model;

namespace MLGrammar.Data;

/// <summary>
/// Reads a row's tokens as text, whatever the column's type. Empty texts are padding, and a missing key is an unknown
/// word.
/// </summary>
internal sealed class TokenReader
{
    private readonly List<ReadOnlyMemory<char>> _tokens = [];

    /// <summary>Adds the current row's tokens to the list. It is chosen once, by the column's type.</summary>
    private readonly Action _fill;

    /// <summary>Does the same from the text, for a row whose tokens are unset.</summary>
    private readonly Action? _fillFromFallback;

    /// <summary>The grammar whose own tokenizer splits a text, if one does.</summary>
    private readonly Grammar? _splitter;

    public TokenReader(
        DataViewRow row,
        TokenSource source,
        Tokenization tokenization = Tokenization.WhiteSpace,
        Grammar? grammar = null)
    {
        if (tokenization == Tokenization.Auto && grammar is { HasTokenizer: true })
            _splitter = grammar;
        if (source.Fallback is { } fallback)
            _fillFromFallback = FromSentence(row, fallback, tokenization);

        DataViewSchema.Column column = source.Column;
        DataViewType? itemType = (column.Type as VectorDataViewType)?.ItemType;
        _fill = itemType switch
        {
            null => FromSentence(row, column, tokenization),
            TextDataViewType => FromVector<ReadOnlyMemory<char>>(row, column, text => text),
            _ when itemType.RawType == typeof(byte) => FromKeys<byte>(row, column),
            _ when itemType.RawType == typeof(ushort) => FromKeys<ushort>(row, column),
            _ when itemType.RawType == typeof(uint) => FromKeys<uint>(row, column),
            _ => FromKeys<ulong>(row, column),
        };
    }

    /// <summary>The tokens that were last read. The next read overwrites them.</summary>
    public ReadOnlySpan<ReadOnlyMemory<char>> Tokens => CollectionsMarshal.AsSpan(_tokens);

    /// <summary>Whether those tokens were split from one text, rather than given.</summary>
    public bool WasSplit { get; private set; }

    public ReadOnlySpan<ReadOnlyMemory<char>> Read()
    {
        _tokens.Clear();
        WasSplit = false;
        _fill();
        if (_tokens.Count == 0)
            _fillFromFallback?.Invoke();

        return Tokens;
    }

    /// <summary>The tokens that were last read, as strings that outlast the row.</summary>
    public string[] CopyTokens() => [.. _tokens.Select(token => token.ToString())];

    /// <summary>
    /// Keys are spelled as their values, and those without any, such as hashes, as their own numbers.
    /// </summary>
    private static ReadOnlyMemory<char> SpellKey<TKey>(TKey key, ReadOnlyMemory<char>[] names)
        where TKey : IBinaryInteger<TKey>
    {
        // ML.NET numbers keys from one, and keeps zero for a missing value.
        if (TKey.IsZero(key))
            return WordClasses.Any.AsMemory();

        int number = int.CreateSaturating(key);
        if (number > names.Length)
            return key.ToString(null, CultureInfo.InvariantCulture).AsMemory();

        // A hash that lists its values has an empty one for each key that training never met.
        return names[number - 1].IsEmpty ? WordClasses.Any.AsMemory() : names[number - 1];
    }

    private Action FromSentence(DataViewRow row, DataViewSchema.Column column, Tokenization tokenization)
    {
        ValueGetter<ReadOnlyMemory<char>> getter = row.GetGetter<ReadOnlyMemory<char>>(column);
        ReadOnlyMemory<char> text = default;
        return () =>
        {
            getter(ref text);
            WasSplit = true;
            AddSentence(text, tokenization);
        };
    }

    private Action FromKeys<TKey>(DataViewRow row, DataViewSchema.Column column)
        where TKey : IBinaryInteger<TKey>
    {
        ReadOnlyMemory<char>[] names = KeyNames.Of(column);
        return FromVector<TKey>(row, column, key => SpellKey(key, names));
    }

    private Action FromVector<TItem>(
        DataViewRow row,
        DataViewSchema.Column column,
        Func<TItem, ReadOnlyMemory<char>> spell)
    {
        ValueGetter<VBuffer<TItem>> getter = row.GetGetter<VBuffer<TItem>>(column);
        VBuffer<TItem> items = default;
        return () =>
        {
            getter(ref items);
            for (int index = 0; index < items.Length; index++)
                AddUnlessEmpty(spell(items.GetItemOrDefault(index)));
        };
    }

    private void AddSentence(ReadOnlyMemory<char> text, Tokenization tokenization)
    {
        if (_splitter is not null)
        {
            foreach (Token token in _splitter.Tokenize(text.ToString()))
                _tokens.Add(token.Text.AsMemory());
            return;
        }

        if (tokenization is not (Tokenization.WhiteSpace or Tokenization.Auto))
        {
            foreach (string token in TextInput.Tokenize(text.ToString(), tokenization))
                _tokens.Add(token.AsMemory());
            return;
        }

        // With no separators given, this splits at white space, and it copies nothing.
        foreach (Range token in text.Span.SplitAny(ReadOnlySpan<char>.Empty))
            AddUnlessEmpty(text[token]);
    }

    private void AddUnlessEmpty(ReadOnlyMemory<char> token)
    {
        if (!token.IsEmpty)
            _tokens.Add(token);
    }
}
