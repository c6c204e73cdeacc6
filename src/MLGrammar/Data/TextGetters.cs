using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Data;

/// <summary>Makes ML.NET's getters from functions that give strings.</summary>
internal static class TextGetters
{
    public static ValueGetter<ReadOnlyMemory<char>> Scalar(Func<string> read) =>
        (ref ReadOnlyMemory<char> value) => value = read().AsMemory();

    public static ValueGetter<VBuffer<ReadOnlyMemory<char>>> Vector(Func<string[]> read) =>
        (ref VBuffer<ReadOnlyMemory<char>> value) =>
        {
            string[] texts = read();
            VBufferEditor<ReadOnlyMemory<char>> editor = VBufferEditor.Create(ref value, texts.Length);
            for (int index = 0; index < texts.Length; index++)
                editor.Values[index] = texts[index].AsMemory();
            value = editor.Commit();
        };

    /// <summary>The getter as the type that a caller asked for.</summary>
    public static ValueGetter<TValue> As<TValue>(Delegate getter, DataViewSchema.Column column) =>
        getter as ValueGetter<TValue>
        ?? throw new InvalidOperationException($"The column '{column.Name}' is {column.Type}, not {typeof(TValue)}.");
}
