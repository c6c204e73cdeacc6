using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using MLGrammar.Transforms;

namespace MLGrammar.Internals;

/// <summary>Lends ML.NET's cursors, parallelism and column pass-through to the grammar's outputs.</summary>
internal sealed class RowMapping : IRowMapper
{
    private readonly GrammarTransformer _transformer;
    private readonly DataViewSchema.Column _tokens;

    private RowMapping(GrammarTransformer transformer, DataViewSchema input) =>
        (_transformer, _tokens) = (transformer, Data.InputColumns.Tokens(input, transformer.Columns.Tokens));

    public static IDataView Apply(IHostEnvironment environment, GrammarTransformer transformer, IDataView input) =>
        new RowToRowMapperTransform(environment, input, new RowMapping(transformer, input.Schema), schema => new RowMapping(transformer, schema));

    public static IRowToRowMapper Bind(IHostEnvironment environment, GrammarTransformer transformer, DataViewSchema input) =>
        (IRowToRowMapper)Apply(environment, transformer, new EmptyDataView(environment, input));

    public static SchemaShape.Column Shape(string name, SchemaShape.Column.VectorKind kind, DataViewType itemType, params SchemaShape.Column[] annotations) =>
        new(name, kind, itemType, isKey: false, new SchemaShape(annotations));

    public Func<int, bool> GetDependencies(Func<int, bool> activeOutput) => column => column == _tokens.Index && AnyActive(activeOutput);

    public Delegate?[] CreateGetters(DataViewRow input, Func<int, bool> activeOutput, out Action? disposer)
    {
        disposer = null;
        return AnyActive(activeOutput) ? new OutputRow(_transformer, input, _tokens).Getters(activeOutput) : new Delegate?[OutputColumns.Count];
    }

    public DataViewSchema.DetachedColumn[] GetOutputColumns() => OutputColumns.Schema(_transformer);

    public ITransformer GetTransformer() => _transformer;

    public void Save(ModelSaveContext ctx) => ModelRepository.Save(_transformer, ctx);

    private static bool AnyActive(Func<int, bool> activeOutput) => Enumerable.Range(0, OutputColumns.Count).Any(activeOutput);
}
