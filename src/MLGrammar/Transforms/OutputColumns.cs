using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Internals;
using static Microsoft.ML.SchemaShape.Column;

namespace MLGrammar.Transforms;

/// <summary>The outputs, as an estimator promises them and as a transformer gives them.</summary>
internal static class OutputColumns
{
    public const int Count = 7;
    private const string SlotNames = "SlotNames", TokensAnnotation = "GrammarTokens", TokenizationAnnotation = "GrammarTokenization";

    /// <summary>The symbols that have a slot in Features: those that show in parses.</summary>
    public static Symbol[] FeatureSymbols(Grammar grammar) =>
        grammar.Symbols.Where(symbol => !symbol.Labels.IsEmpty).DefaultIfEmpty(grammar.Start).ToArray();

    public static SchemaShape AddTo(SchemaShape input, GrammarColumns columns)
    {
        SchemaShape.Column[] outputs =
        [
            RowMapping.Shape(columns.LogProbability, VectorKind.Scalar, NumberDataViewType.Double, [.. Source(columns).Select(entry => RowMapping.Shape(entry.Name, VectorKind.Scalar, TextDataViewType.Instance))]),
            .. Scalars(columns).Select(column => RowMapping.Shape(column.Name, VectorKind.Scalar, column.Type)),
            RowMapping.Shape(columns.Features, VectorKind.Vector, NumberDataViewType.Single, RowMapping.Shape(SlotNames, VectorKind.Vector, TextDataViewType.Instance)),
            RowMapping.Shape(columns.Tags, VectorKind.VariableVector, TextDataViewType.Instance),
        ];
        return new(input.ExceptBy(outputs.Select(column => column.Name), column => column.Name).Concat(outputs));
    }

    public static DataViewSchema.DetachedColumn[] Schema(GrammarTransformer transformer)
    {
        ReadOnlyMemory<char>[] names = Array.ConvertAll(FeatureSymbols(transformer.Grammar), symbol => symbol.Name.AsMemory());
        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(
            SlotNames,
            new VectorDataViewType(TextDataViewType.Instance, names.Length),
            (ref VBuffer<ReadOnlyMemory<char>> value) => new VBuffer<ReadOnlyMemory<char>>(names.Length, names).CopyTo(ref value));
        var source = new DataViewSchema.Annotations.Builder();
        foreach (var (name, text) in Source(transformer.Columns))
            source.AddPrimitiveValue(name, TextDataViewType.Instance, text.AsMemory());
        return
        [
            new(transformer.Columns.LogProbability, NumberDataViewType.Double, source.ToAnnotations()),
            .. Scalars(transformer.Columns).Select(column => new DataViewSchema.DetachedColumn(column.Name, column.Type)),
            new(transformer.Columns.Features, new VectorDataViewType(NumberDataViewType.Single, names.Length), annotations.ToAnnotations()),
            new(transformer.Columns.Tags, new VectorDataViewType(TextDataViewType.Instance)),
        ];
    }

    /// <summary>Points the columns at the tokens that a log probability was computed from, unless they name others or those are gone.</summary>
    public static GrammarColumns WithSource(DataViewSchema scored, GrammarColumns columns)
    {
        string? Read(string name)
        {
            if (scored.GetColumnOrNull(columns.LogProbability)?.Annotations is not { } annotations || annotations.Schema.GetColumnOrNull(name) is null)
                return null;
            ReadOnlyMemory<char> text = default;
            annotations.GetValue(name, ref text);
            return text.ToString();
        }

        return Read(TokensAnnotation) is { } tokens && (columns.Tokens == tokens || columns.Tokens == nameof(columns.Tokens)) && scored.GetColumnOrNull(tokens) is not null
            ? columns with { Tokens = tokens, Tokenization = Enum.Parse<Tokenization>(Read(TokenizationAnnotation)!) }
            : columns;
    }

    private static (string Name, string Text)[] Source(GrammarColumns columns) => [(TokensAnnotation, columns.Tokens), (TokenizationAnnotation, columns.Tokenization.ToString())];

    private static (string Name, DataViewType Type)[] Scalars(GrammarColumns columns) =>
    [
        (columns.Probability, NumberDataViewType.Double),
        (columns.Score, NumberDataViewType.Single),
        (columns.Parse, TextDataViewType.Instance),
        (columns.Status, TextDataViewType.Instance),
    ];
}
