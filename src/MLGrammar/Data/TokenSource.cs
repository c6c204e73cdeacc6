using Microsoft.ML;

namespace MLGrammar.Data;

/// <summary>The columns of a schema that hold a row's sentence.</summary>
/// <param name="Column">The tokens, or one text that is split into them.</param>
/// <param name="Fallback">The text that is read in a row whose tokens are unset, if there is one.</param>
internal sealed record TokenSource(DataViewSchema.Column Column, DataViewSchema.Column? Fallback = null)
{
    /// <summary>The name of the column that stands in for tokens.</summary>
    public const string TextName = "Text";

    public bool Reads(int index) => index == Column.Index || index == Fallback?.Index;
}
