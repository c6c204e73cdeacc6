using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Persistence;

namespace MLGrammar.Outputs;

/// <summary>The columns that a transformer adds.</summary>
/// <remarks>
/// <see cref="OutputRow.Getters"/> fills them in the same order, and Trainers/OutputShape.cs promises them before there
/// is a grammar. A new column goes in all three places.
/// </remarks>
internal static class OutputColumns
{
    /// <summary>The columns that every transformer has. The count of unknown words may follow them.</summary>
    private const int RequiredCount = 7;

    /// <summary>ML.NET's name for the annotation that names a vector's slots.</summary>
    public const string SlotNames = "SlotNames";

    public static int Count(GrammarColumns columns) => RequiredCount + (columns.UnknownWords is null ? 0 : 1);

    /// <summary>
    /// The symbols that have a slot in Features: those that show in parses, or the start if none does.
    /// </summary>
    public static Symbol[] FeatureSymbols(Grammar grammar)
    {
        IEnumerable<Symbol> visible = grammar.Symbols.Where(symbol => !symbol.Labels.IsEmpty);
        return [.. visible.DefaultIfEmpty(grammar.Start)];
    }

    public static DataViewSchema.DetachedColumn[] Schema(TransformerState state)
    {
        GrammarColumns columns = state.Columns;
        Symbol[] features = FeatureSymbols(state.Grammar);
        DataViewSchema.DetachedColumn[] required =
        [
            new(columns.LogProbability, NumberDataViewType.Double, SourceAnnotations.Describe(columns, state.Grammar)),
            new(columns.Probability, NumberDataViewType.Double),
            new(columns.Score, NumberDataViewType.Single),
            new(columns.Parse, TextDataViewType.Instance),
            new(columns.Status, TextDataViewType.Instance),
            new(columns.Features, new VectorDataViewType(NumberDataViewType.Single, features.Length), Slots(features)),
            new(columns.Tags, new VectorDataViewType(TextDataViewType.Instance)),
        ];
        return columns.UnknownWords is { } name ? [.. required, new(name, NumberDataViewType.Int32)] : required;
    }

    private static DataViewSchema.Annotations Slots(Symbol[] symbols)
    {
        ReadOnlyMemory<char>[] names = Array.ConvertAll(symbols, symbol => symbol.Name.AsMemory());
        var vector = new VBuffer<ReadOnlyMemory<char>>(names.Length, names);

        var builder = new DataViewSchema.Annotations.Builder();
        builder.Add(
            SlotNames,
            new VectorDataViewType(TextDataViewType.Instance, names.Length),
            (ref VBuffer<ReadOnlyMemory<char>> value) => vector.CopyTo(ref value));
        return builder.ToAnnotations();
    }
}
