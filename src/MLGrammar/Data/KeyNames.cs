using System.Globalization;
using System.Reflection;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Data;

/// <summary>Spells the values that a column's keys stand for, whatever their type.</summary>
internal static class KeyNames
{
    /// <summary>ML.NET's name for the annotation that lists the values.</summary>
    private const string KeyValues = "KeyValues";

    private static readonly MethodInfo SpellValuesMethod =
        typeof(KeyNames).GetMethod(nameof(SpellValues), BindingFlags.NonPublic | BindingFlags.Static)!;

    /// <summary>The text of each key in order, or nothing if the column lists no values.</summary>
    public static ReadOnlyMemory<char>[] Of(DataViewSchema.Column column)
    {
        if (column.Annotations.Schema.GetColumnOrNull(KeyValues)?.Type is not VectorDataViewType values)
            return [];

        // ML.NET gives the values only through a generic method, and their type is known only now.
        MethodInfo spell = SpellValuesMethod.MakeGenericMethod(values.ItemType.RawType);
        return (ReadOnlyMemory<char>[])spell.Invoke(null, [column])!;
    }

    private static ReadOnlyMemory<char>[] SpellValues<TValue>(DataViewSchema.Column column)
    {
        VBuffer<TValue> values = default;
        column.GetKeyValues(ref values);
        return [.. values.DenseValues().Select(Spell)];
    }

    private static ReadOnlyMemory<char> Spell<TValue>(TValue value) =>
        value is ReadOnlyMemory<char> text ? text : Convert.ToString(value, CultureInfo.InvariantCulture).AsMemory();
}
