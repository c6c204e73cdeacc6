using Microsoft.ML;
using Microsoft.ML.Data;
using static Microsoft.ML.SchemaShape.Column;

namespace MLGrammar.Data;

/// <summary>Finds and checks input columns.</summary>
/// <remarks>
/// A schema and its shape go through the same checks, so an estimator promises only what it will accept.
/// </remarks>
internal static class InputColumns
{
    private static readonly Requirement TokenColumn = new("tokens", "a vector of text or keys, or one text", IsTokens);
    private static readonly Requirement TagColumn = TokenColumn with { Role = "gold tags" };
    private static readonly Requirement TreeColumn = new("tree", "text in Penn brackets", IsOneText);
    private static readonly Requirement WeightColumn = new("weight", "a float or double", IsOneReal);

    public static void Check(SchemaShape schema, GrammarColumns columns, bool needsTrees) =>
        Check(Describe(schema), columns, needsTrees);

    public static void Check(DataViewSchema schema, GrammarColumns columns, bool needsTrees) =>
        Check(Describe(schema), columns, needsTrees);

    /// <summary>Finds the sentences: in the tokens column, or else in Text.</summary>
    public static TokenSource FindTokens(DataViewSchema schema, GrammarColumns columns)
    {
        Description[] described = Describe(schema);
        string name = TokensName(described, columns);
        Require(described, name, TokenColumn);

        DataViewSchema.Column tokens = schema[name];
        bool hasFallback = HasText(described) && MayBeUnset(schema, tokens, columns);
        return new TokenSource(tokens, hasFallback ? schema[TokenSource.TextName] : null);
    }

    /// <summary>
    /// As <see cref="FindTokens"/>, for a model that may have been trained on a column of any name. Text stands in for
    /// that too, if no other column could be meant.
    /// </summary>
    public static TokenSource FindTokensToScore(DataViewSchema schema, GrammarColumns columns)
    {
        Description[] candidates = Array.FindAll(Describe(schema), IsTokens);
        bool hasOnlyText = candidates.Length == 1 && HasText(candidates);
        return hasOnlyText ? new TokenSource(schema[TokenSource.TextName]) : FindTokens(schema, columns);
    }

    /// <summary>Finds a column that a grammar wrote.</summary>
    public static DataViewSchema.Column FindOutput(DataViewSchema schema, string name, DataViewType type)
    {
        var requirement = new Requirement("grammar's output", type.ToString()!, column => column.IsScalar(type));
        Require(Describe(schema), name, requirement);
        return schema[name];
    }

    public static bool IsTextVector(DataViewSchema.Column column) =>
        column.Type is VectorDataViewType { ItemType: TextDataViewType };

    private static string TokensName(Description[] schema, GrammarColumns columns)
    {
        bool isMissing = !schema.Any(column => column.Name == columns.Tokens);
        return isMissing && columns.HasDefaultTokensName && HasText(schema) ? TokenSource.TextName : columns.Tokens;
    }

    private static bool HasText(Description[] schema) =>
        schema.Any(column => column.Name == TokenSource.TextName && IsOneText(column));

    /// <summary>
    /// ML.NET does not tell unset tokens from none. Tokens that follow others were probably made from those, as by
    /// removing stop words, and then a row without any is meant to be empty.
    /// </summary>
    private static bool MayBeUnset(DataViewSchema schema, DataViewSchema.Column tokens, GrammarColumns columns)
    {
        bool followsOthers = schema.Take(tokens.Index)
            .Any(column => IsTextVector(column) && column.Name != columns.GoldTags);
        return columns.HasDefaultTokensName && IsTextVector(tokens) && !followsOthers;
    }

    private static bool IsTokens(Description column) =>
        column.IsKey ? column.IsVector : column.ItemType is TextDataViewType;

    private static bool IsOneText(Description column) => column.IsScalar(TextDataViewType.Instance);

    private static bool IsOneReal(Description column) =>
        column.IsScalar(NumberDataViewType.Single) || column.IsScalar(NumberDataViewType.Double);

    private static void Check(Description[] schema, GrammarColumns columns, bool needsTrees)
    {
        Require(schema, TokensName(schema, columns), TokenColumn);

        if (columns.GoldTags is not null)
            Require(schema, columns.GoldTags, TagColumn);
        else if (needsTrees || ReadsTrees(schema, columns))
            Require(schema, columns.Tree, TreeColumn);

        if (columns.Weight is not null)
            Require(schema, columns.Weight, WeightColumn);
    }

    /// <summary>A tree column that the user named must be there. One with the default name may be missing.</summary>
    private static bool ReadsTrees(Description[] schema, GrammarColumns columns) =>
        columns.HasDefaultTreeName ? schema.Any(column => column.Name == columns.Tree) : columns.Tree is not null;

    private static void Require(Description[] inputSchema, string? name, Requirement requirement)
    {
        Description? found = Array.Find(inputSchema, column => column.Name == name);
        if (found is null)
        {
            string names = string.Join(", ", inputSchema.Select(column => column.Name));
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"There is no {requirement.Role} column '{name}'. The columns are: {names}. "
                + "Name another in GrammarColumns, for the trainer or the model's With method.");
        }

        if (!requirement.Accepts(found))
        {
            throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"The {requirement.Role} column '{name}' must be {requirement.Expected}, but is {found.TypeName()}.");
        }
    }

    private static Description[] Describe(SchemaShape schema) =>
    [
        .. from column in schema
           select new Description(column.Name, column.Kind != VectorKind.Scalar, column.IsKey, column.ItemType),
    ];

    private static Description[] Describe(DataViewSchema schema) =>
    [
        .. from column in schema
           where !column.IsHidden
           let item = (column.Type as VectorDataViewType)?.ItemType ?? column.Type
           select new Description(column.Name, column.Type is VectorDataViewType, item is KeyDataViewType, item),
    ];

    /// <summary>What a schema and its shape both know of a column.</summary>
    private sealed record Description(string Name, bool IsVector, bool IsKey, DataViewType ItemType)
    {
        public bool IsScalar(DataViewType type) => !IsVector && ItemType.Equals(type);

        public string TypeName()
        {
            string item = IsKey ? "key" : $"{ItemType}";
            return IsVector ? $"a vector of {item}" : item;
        }
    }

    /// <summary>A test of a column's type, with the words for its role and for what was expected.</summary>
    private sealed record Requirement(string Role, string Expected, Func<Description, bool> Accepts);
}
