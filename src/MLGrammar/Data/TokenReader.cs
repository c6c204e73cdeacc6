using System.Globalization;
using System.Numerics;
using System.Reflection;
using System.Runtime.InteropServices;
using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Model;

namespace MLGrammar.Data;

/// <summary>Reads a row's tokens as text, whatever the column's type. Empty texts are padding, and a missing key is an unknown word.</summary>
internal sealed class TokenReader
{
    private static readonly MethodInfo Spell = new Func<DataViewSchema.Column, ReadOnlyMemory<char>[]>(SpellValues<int>).Method.GetGenericMethodDefinition();

    private readonly List<ReadOnlyMemory<char>> _tokens = [];
    private readonly Action _fill;

    public TokenReader(DataViewRow row, DataViewSchema.Column column, Tokenization tokenization = Tokenization.WhiteSpace) => _fill = (column.Type as VectorDataViewType)?.ItemType switch
    {
        null => FromSentence(row, column, tokenization),
        TextDataViewType => FromVector<ReadOnlyMemory<char>>(row, column, text => text),
        var key when key.RawType == typeof(byte) => FromKeys<byte>(row, column),
        var key when key.RawType == typeof(ushort) => FromKeys<ushort>(row, column),
        var key when key.RawType == typeof(uint) => FromKeys<uint>(row, column),
        _ => FromKeys<ulong>(row, column),
    };

    /// <summary>The tokens that were last read.</summary>
    public ReadOnlySpan<ReadOnlyMemory<char>> Tokens => CollectionsMarshal.AsSpan(_tokens);

    public ReadOnlySpan<ReadOnlyMemory<char>> Read()
    {
        _tokens.Clear();
        _fill();
        return Tokens;
    }

    private static ReadOnlyMemory<char>[] SpellValues<TValue>(DataViewSchema.Column column)
    {
        VBuffer<TValue> values = default;
        column.GetKeyValues(ref values);
        return [.. values.DenseValues().Select(value => value is ReadOnlyMemory<char> text ? text : Convert.ToString(value, CultureInfo.InvariantCulture).AsMemory())];
    }

    private Action FromSentence(DataViewRow row, DataViewSchema.Column column, Tokenization tokenization)
    {
        ValueGetter<ReadOnlyMemory<char>> getter = row.GetGetter<ReadOnlyMemory<char>>(column);
        ReadOnlyMemory<char> text = default;
        return () =>
        {
            getter(ref text);
            if (tokenization != Tokenization.WhiteSpace)
            {
                _tokens.AddRange(TextInput.Tokenize(text.ToString(), tokenization).Select(token => token.AsMemory()));
                return;
            }

            // With no separators given, this splits at white space.
            foreach (Range token in text.Span.SplitAny(ReadOnlySpan<char>.Empty))
                Add(text[token]);
        };
    }

    /// <summary>Keys are spelled as their values, and those without any, such as hashes, as their own numbers.</summary>
    private Action FromKeys<TKey>(DataViewRow row, DataViewSchema.Column column)
        where TKey : IBinaryInteger<TKey>
    {
        ReadOnlyMemory<char>[] names = column.Annotations.Schema.GetColumnOrNull("KeyValues")?.Type is VectorDataViewType values
            ? (ReadOnlyMemory<char>[])Spell.MakeGenericMethod(values.ItemType.RawType).Invoke(null, [column])!
            : [];
        return FromVector<TKey>(row, column, key =>
            TKey.IsZero(key) ? WordClasses.Any.AsMemory()
            : int.CreateSaturating(key) <= names.Length ? names[int.CreateSaturating(key) - 1]
            : key.ToString(null, CultureInfo.InvariantCulture).AsMemory());
    }

    private Action FromVector<TItem>(DataViewRow row, DataViewSchema.Column column, Func<TItem, ReadOnlyMemory<char>> spell)
    {
        ValueGetter<VBuffer<TItem>> getter = row.GetGetter<VBuffer<TItem>>(column);
        VBuffer<TItem> items = default;
        return () =>
        {
            getter(ref items);
            for (int index = 0; index < items.Length; index++)
                Add(spell(items.GetItemOrDefault(index)));
        };
    }

    private void Add(ReadOnlyMemory<char> token)
    {
        if (!token.IsEmpty)
            _tokens.Add(token);
    }
}
