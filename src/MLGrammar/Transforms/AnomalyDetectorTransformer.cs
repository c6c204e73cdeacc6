using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using MLGrammar;
using MLGrammar.Internals;
using MLGrammar.Persistence;

namespace Microsoft.ML;

/// <summary>
/// Adds Score, PredictedLabel and Reason to each row, as <c>AnomalyDetection.Evaluate</c> expects them. Immutable and
/// thread-safe; saved and loaded by the stock ML.NET calls.
/// </summary>
public sealed class AnomalyDetectorTransformer : ITransformer
{
    private readonly IHostEnvironment _environment;
    private readonly DetectorState _state;
    private readonly DetectorMapping _mapping;

    internal AnomalyDetectorTransformer(IHostEnvironment environment, DetectorState state)
    {
        state.Columns.Validate();
        _environment = environment;
        _state = state;
        _mapping = new DetectorMapping(environment, this, state);
    }

    /// <summary>Gets the detector, which judges a single row without ML.NET.</summary>
    public AnomalyDetector Detector => _state.Detector;

    /// <summary>Gets the names of the columns.</summary>
    public AnomalyColumns Columns => _state.Columns;

    /// <inheritdoc/>
    public bool IsRowToRowMapper => true;

    /// <summary>Returns a transformer for the same detector with other names for the columns.</summary>
    public AnomalyDetectorTransformer With(AnomalyColumns columns)
    {
        ArgumentNullException.ThrowIfNull(columns);
        return new AnomalyDetectorTransformer(_environment, _state with { Columns = columns });
    }

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    /// <inheritdoc/>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        return _mapping.Apply(input);
    }

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => _mapping.Bind(inputSchema);

    /// <inheritdoc/>
    void ICanSaveModel.Save(ModelSaveContext ctx) => DetectorRepository.Save(_state, ctx);
}
