using Microsoft.ML;
using Microsoft.ML.Data;
using static Microsoft.ML.SchemaShape.Column;

namespace MLGrammar.Internals;

/// <summary>Makes the columns of a <see cref="SchemaShape"/>, whose constructor ML.NET keeps internal.</summary>
internal static class ShapeColumns
{
    public static SchemaShape.Column Scalar(string name, DataViewType type, params SchemaShape.Column[] annotations) =>
        new(name, VectorKind.Scalar, type, isKey: false, new SchemaShape(annotations));

    public static SchemaShape.Column Vector(string name, DataViewType item, params SchemaShape.Column[] annotations) =>
        new(name, VectorKind.Vector, item, isKey: false, new SchemaShape(annotations));

    public static SchemaShape.Column VariableVector(string name, DataViewType item) =>
        new(name, VectorKind.VariableVector, item, isKey: false, new SchemaShape([]));
}
