using Microsoft.ML;
using Microsoft.ML.Data;
using static Microsoft.ML.SchemaShape.Column;

namespace MLGrammar.Data;

/// <summary>Finds and checks input columns. A schema and its shape go through the same checks, so an estimator promises only what it will accept.</summary>
internal static class InputColumns
{
    private static readonly Requirement TokenColumn = new(
        "tokens", "a vector of text or keys, or one text", column => column.IsKey ? column.IsVector : column.Item is TextDataViewType);

    private static readonly Requirement TreeColumn = new("tree", "text in Penn brackets", column => column is { IsVector: false, Item: TextDataViewType });

    private static readonly Requirement WeightColumn = new(
        "weight", "a float or double", column => !column.IsVector && (column.Item == NumberDataViewType.Single || column.Item == NumberDataViewType.Double));

    public static void Check(SchemaShape schema, GrammarColumns columns, bool needsTrees) =>
        Check([.. schema.Select(column => new Description(column.Name, column.Kind != VectorKind.Scalar, column.IsKey, column.ItemType))], columns, needsTrees);

    public static void Check(DataViewSchema schema, GrammarColumns columns, bool needsTrees) => Check(Describe(schema), columns, needsTrees);

    public static DataViewSchema.Column Tokens(DataViewSchema schema, string name)
    {
        Require(Describe(schema), name, TokenColumn);
        return schema[name];
    }

    /// <summary>Finds a column that a grammar wrote.</summary>
    public static DataViewSchema.Column Output(DataViewSchema schema, string name, DataViewType type)
    {
        Require(Describe(schema), name, new("grammar's output", type.ToString()!, column => !column.IsVector && column.Item.Equals(type)));
        return schema[name];
    }

    private static void Check(Description[] schema, GrammarColumns columns, bool needsTrees)
    {
        Require(schema, columns.Tokens, TokenColumn);
        bool optional = columns.Tree is null || (columns.Tree == nameof(columns.Tree) && !schema.Any(column => column.Name == columns.Tree));
        if (columns.GoldTags is not null)
            Require(schema, columns.GoldTags, TokenColumn with { Role = "gold tags" });
        else if (needsTrees || !optional)
            Require(schema, columns.Tree, TreeColumn);
        if (columns.Weight is not null)
            Require(schema, columns.Weight, WeightColumn);
    }

    private static void Require(Description[] inputSchema, string? name, Requirement requirement)
    {
        Description column = Array.Find(inputSchema, column => column.Name == name) ?? throw new ArgumentOutOfRangeException(
            nameof(inputSchema), $"There is no {requirement.Role} column '{name}'. The columns are: {string.Join(", ", inputSchema.Select(column => column.Name))}. Name another in GrammarColumns, for the trainer or the model's With method.");
        if (!requirement.Accepts(column))
        {
            string type = $"{(column.IsVector ? "a vector of " : "")}{(column.IsKey ? "key" : column.Item)}";
            throw new ArgumentOutOfRangeException(nameof(inputSchema), $"The {requirement.Role} column '{name}' must be {requirement.Expected}, but is {type}.");
        }
    }

    private static Description[] Describe(DataViewSchema schema) =>
    [
        .. from column in schema
           where !column.IsHidden
           let item = (column.Type as VectorDataViewType)?.ItemType ?? column.Type
           select new Description(column.Name, column.Type is VectorDataViewType, item is KeyDataViewType, item),
    ];

    private sealed record Description(string Name, bool IsVector, bool IsKey, DataViewType Item);

    private sealed record Requirement(string Role, string Expected, Func<Description, bool> Accepts);
}
