using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using MLGrammar.Data;
using MLGrammar.Outputs;
using MLGrammar.Persistence;

namespace MLGrammar.Internals;

/// <summary>Does for a detector's outputs what <see cref="RowMapping"/> does for a grammar's.</summary>
internal sealed class DetectorMapping(IHostEnvironment environment, ITransformer transformer, DetectorState state)
{
    public IDataView Apply(IDataView input) =>
        new RowToRowMapperTransform(environment, input, MapperFor(input.Schema), MapperFor);

    public IRowToRowMapper Bind(DataViewSchema input) => (IRowToRowMapper)Apply(new EmptyDataView(environment, input));

    private Mapper MapperFor(DataViewSchema input) =>
        new(transformer, state, InputColumns.FindTokensToScore(input, state.Columns.ToInputs()));

    private sealed class Mapper(ITransformer transformer, DetectorState state, TokenSource tokens) : IRowMapper
    {
        public Func<int, bool> GetDependencies(Func<int, bool> activeOutput) =>
            column => tokens.Reads(column) && AnyActive(activeOutput);

        public Delegate?[] CreateGetters(DataViewRow input, Func<int, bool> activeOutput, out Action? disposer)
        {
            disposer = null;

            // The tokens cannot be read unless an output depends on them.
            if (!AnyActive(activeOutput))
                return new Delegate?[DetectionRow.ColumnCount];

            return new DetectionRow(state, input, tokens).Getters(activeOutput);
        }

        public DataViewSchema.DetachedColumn[] GetOutputColumns() => DetectionRow.Schema(state.Columns);

        public ITransformer GetTransformer() => transformer;

        public void Save(ModelSaveContext ctx) => DetectorRepository.Save(state, ctx);

        private static bool AnyActive(Func<int, bool> activeOutput) =>
            Enumerable.Range(0, DetectionRow.ColumnCount).Any(activeOutput);
    }
}
