using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using MLGrammar.Data;
using MLGrammar.Outputs;
using MLGrammar.Persistence;

namespace MLGrammar.Internals;

/// <summary>Lends ML.NET's cursors, parallelism and column pass-through to the grammar's outputs.</summary>
/// <param name="environment">The host of the views that are made.</param>
/// <param name="transformer">The owner of the state, which ML.NET asks a mapper for.</param>
/// <param name="state">The grammar and its settings.</param>
internal sealed class RowMapping(IHostEnvironment environment, ITransformer transformer, TransformerState state)
{
    /// <summary>A lazy view of the input with the outputs added.</summary>
    public IDataView Apply(IDataView input) =>
        new RowToRowMapperTransform(environment, input, MapperFor(input.Schema), MapperFor);

    /// <summary>The same mapping for single rows of a schema, as a prediction engine needs it.</summary>
    public IRowToRowMapper Bind(DataViewSchema input) => (IRowToRowMapper)Apply(new EmptyDataView(environment, input));

    private Mapper MapperFor(DataViewSchema input) =>
        new(transformer, state, InputColumns.FindTokensToScore(input, state.Columns));

    private sealed class Mapper(ITransformer transformer, TransformerState state, TokenSource tokens) : IRowMapper
    {
        public Func<int, bool> GetDependencies(Func<int, bool> activeOutput) =>
            column => tokens.Reads(column) && AnyActive(activeOutput);

        public Delegate?[] CreateGetters(DataViewRow input, Func<int, bool> activeOutput, out Action? disposer)
        {
            disposer = null;

            // The tokens cannot be read unless an output depends on them.
            if (!AnyActive(activeOutput))
                return new Delegate?[OutputColumns.Count(state.Columns)];

            return new OutputRow(state, input, tokens).Getters(activeOutput);
        }

        public DataViewSchema.DetachedColumn[] GetOutputColumns() =>
            OutputColumns.Schema(state with { Columns = state.Columns with { Tokens = tokens.Column.Name } });

        public ITransformer GetTransformer() => transformer;

        public void Save(ModelSaveContext ctx) => ModelRepository.Save(state, ctx);

        private bool AnyActive(Func<int, bool> activeOutput) =>
            Enumerable.Range(0, OutputColumns.Count(state.Columns)).Any(activeOutput);
    }
}
