using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Data;

namespace MLGrammar.Serving;

/// <summary>A pipeline's input, in which each text is the sentence and each vector is its tokens.</summary>
/// <remarks>A prediction engine would do, but it needs dynamic code and a class for the schema.</remarks>
internal sealed class TextRow(DataViewSchema schema, Func<string, string[]> split) : DataViewRow
{
    private string _text = "";
    private long _position = -1;

    public override DataViewSchema Schema => schema;

    public override long Position => _position;

    public override long Batch => 0;

    /// <summary>Moves on. The later steps see from the position that what they have computed is stale.</summary>
    public void Set(string text)
    {
        _text = text;
        _position++;
    }

    public override bool IsColumnActive(DataViewSchema.Column column) => true;

    public override ValueGetter<DataViewRowId> GetIdGetter() =>
        (ref DataViewRowId id) => id = new DataViewRowId((ulong)_position, 0);

    public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
    {
        Delegate getter = column.Type is VectorDataViewType
            ? TextGetters.Vector(() => split(_text))
            : TextGetters.Scalar(() => _text);
        return TextGetters.As<TValue>(getter, column);
    }
}
