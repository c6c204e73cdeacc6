using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using MLGrammar;
using MLGrammar.Internals;

namespace Microsoft.ML;

/// <summary>Adds a grammar's output columns to each sentence. Immutable and thread-safe; saved and loaded by the stock ML.NET calls.</summary>
public sealed class GrammarTransformer : ITransformer
{
    private readonly IHostEnvironment _environment;

    internal GrammarTransformer(IHostEnvironment environment, Grammar grammar, TrainingSummary? summary, GrammarColumns columns, Decoding decoding, int maximumLength, bool exact)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        (_environment, Grammar, Summary, Columns, Exact) = (environment, grammar, summary, columns.Validated(), exact);
        Decoding = Enum.IsDefined(decoding) ? decoding : throw new ArgumentException($"There is no decoding numbered {decoding}.");
        MaximumLength = Limits.CheckSentenceLength(maximumLength);
    }

    /// <summary>Gets the grammar.</summary>
    public Grammar Grammar { get; }

    /// <summary>Gets what training did; null for a grammar that was given rather than trained.</summary>
    public TrainingSummary? Summary { get; }

    /// <summary>Gets the names of the columns.</summary>
    public GrammarColumns Columns { get; }

    /// <summary>Gets how the parse is chosen.</summary>
    public Decoding Decoding { get; }

    /// <summary>Gets the most tokens in a sentence. A longer one has the status TooLong.</summary>
    public int MaximumLength { get; }

    /// <summary>Gets whether every column comes from the full chart of one grammar, without pruning. It can be hundreds of times slower.</summary>
    public bool Exact { get; }

    /// <summary>Gets whether the probabilities and score sum over only the parses that survive pruning. <c>With(exact: true)</c> gives the full sums.</summary>
    public bool ScoresArePruned => Parser.IsPruned(Grammar, Exact);

    /// <inheritdoc/>
    public bool IsRowToRowMapper => true;

    /// <summary>Returns a transformer for the same grammar with some settings changed.</summary>
    public GrammarTransformer With(GrammarColumns? columns = null, Decoding? decoding = null, int? maximumLength = null, bool? exact = null) =>
        new(_environment, Grammar, Summary, columns ?? Columns, decoding ?? Decoding, maximumLength ?? MaximumLength, exact ?? Exact);

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => GetRowToRowMapper(inputSchema).OutputSchema;

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => RowMapping.Apply(_environment, this, input ?? throw new ArgumentNullException(nameof(input)));

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => RowMapping.Bind(_environment, this, inputSchema);

    /// <inheritdoc/>
    void ICanSaveModel.Save(ModelSaveContext ctx) => ModelRepository.Save(this, ctx);
}
