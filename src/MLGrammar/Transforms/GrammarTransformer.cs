using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using MLGrammar;
using MLGrammar.Api;
using MLGrammar.Internals;
using MLGrammar.Outputs;
using MLGrammar.Persistence;

namespace Microsoft.ML;

/// <summary>
/// Adds a grammar's output columns to each sentence. Immutable and thread-safe; saved and loaded by the stock ML.NET
/// calls.
/// </summary>
public sealed class GrammarTransformer : ITransformer
{
    private readonly IHostEnvironment _environment;
    private readonly TransformerState _state;
    private readonly RowMapping _mapping;

    internal GrammarTransformer(IHostEnvironment environment, TransformerState state)
    {
        state.Validate();
        _environment = environment;
        _state = state;
        _mapping = new RowMapping(environment, this, state);
    }

    /// <summary>Gets the grammar.</summary>
    public Grammar Grammar => _state.Grammar;

    /// <summary>Gets what training did; null for a grammar that was given rather than trained.</summary>
    public TrainingSummary? Summary => _state.Summary;

    /// <summary>Gets the names of the columns.</summary>
    public GrammarColumns Columns => _state.Columns;

    /// <summary>Gets how the parse is chosen.</summary>
    public Decoding Decoding => _state.Decoding;

    /// <summary>Gets the most tokens in a sentence. A longer one has the status TooLong.</summary>
    public int MaximumLength => _state.MaximumLength;

    /// <summary>
    /// Gets whether every column comes from the full chart of one grammar, without pruning. It can be hundreds of times
    /// slower.
    /// </summary>
    public bool Exact => _state.Exact;

    /// <summary>
    /// Gets whether the probabilities and score sum over only the parses that survive pruning. <c>With(exact: true)</c>
    /// gives the full sums.
    /// </summary>
    public bool ScoresArePruned => EngineChoice.PrunesScores(Grammar.Data, Exact);

    /// <inheritdoc/>
    public bool IsRowToRowMapper => true;

    /// <summary>Returns a transformer for the same grammar with some settings changed.</summary>
    public GrammarTransformer With(
        GrammarColumns? columns = null,
        Decoding? decoding = null,
        int? maximumLength = null,
        bool? exact = null)
    {
        TransformerState changed = _state with
        {
            Columns = columns ?? Columns,
            Decoding = decoding ?? Decoding,
            MaximumLength = maximumLength ?? MaximumLength,
            Exact = exact ?? Exact,
        };
        return new GrammarTransformer(_environment, changed);
    }

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    /// <inheritdoc/>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        HiddenInputs.Warn(_environment, input.Schema, Columns);
        return _mapping.Apply(input);
    }

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => _mapping.Bind(inputSchema);

    /// <inheritdoc/>
    void ICanSaveModel.Save(ModelSaveContext ctx) => ModelRepository.Save(_state, ctx);
}
