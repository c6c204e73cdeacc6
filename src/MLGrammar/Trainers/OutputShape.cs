using Microsoft.ML;
using Microsoft.ML.Data;
using MLGrammar.Internals;
using MLGrammar.Outputs;

namespace MLGrammar.Trainers;

/// <summary>What a trainer promises of <see cref="OutputColumns"/> before there is a grammar.</summary>
internal static class OutputShape
{
    /// <summary>The input's columns, less those that an output hides, and then the outputs.</summary>
    public static SchemaShape AddTo(SchemaShape input, GrammarColumns columns)
    {
        SchemaShape.Column[] outputs = Describe(columns);
        IEnumerable<string> hidden = outputs.Select(column => column.Name);
        IEnumerable<SchemaShape.Column> kept = input.ExceptBy(hidden, column => column.Name);
        return new SchemaShape(kept.Concat(outputs));
    }

    private static SchemaShape.Column[] Describe(GrammarColumns columns)
    {
        DataViewType text = TextDataViewType.Instance;
        SchemaShape.Column slotNames = ShapeColumns.Vector(OutputColumns.SlotNames, text);
        SchemaShape.Column[] source =
        [
            ShapeColumns.Scalar(SourceAnnotations.TokensName, text),
            ShapeColumns.Scalar(SourceAnnotations.TokenizationName, text),
        ];

        SchemaShape.Column[] required =
        [
            ShapeColumns.Scalar(columns.LogProbability, NumberDataViewType.Double, source),
            ShapeColumns.Scalar(columns.Probability, NumberDataViewType.Double),
            ShapeColumns.Scalar(columns.Score, NumberDataViewType.Single),
            ShapeColumns.Scalar(columns.Parse, text),
            ShapeColumns.Scalar(columns.Status, text),
            ShapeColumns.Vector(columns.Features, NumberDataViewType.Single, slotNames),
            ShapeColumns.VariableVector(columns.Tags, text),
        ];
        return columns.UnknownWords is { } name
            ? [.. required, ShapeColumns.Scalar(name, NumberDataViewType.Int32)]
            : required;
    }
}
