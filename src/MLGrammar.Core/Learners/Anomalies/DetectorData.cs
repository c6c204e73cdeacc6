using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar.Learners.Anomalies;

/// <summary>
/// All that a detector saves. The evidence is counted again from the rows, which takes one pass or a few.
/// </summary>
/// <param name="Mask">How tokens are read.</param>
/// <param name="Words">The masked tokens of training, after <see cref="OpenSlots.FillerName"/>.</param>
/// <param name="Rows">The distinct normal rows.</param>
/// <param name="Grammar">The PCFG, if the data is nested.</param>
/// <param name="Calibration">The tails and the threshold.</param>
internal sealed record DetectorData(
    TokenMask Mask, Vocabulary Words, Row[] Rows, Grammar? Grammar, Calibration Calibration)
{
    /// <summary>Whether empty rows are common enough in training to be normal.</summary>
    public bool AllowsEmptyRows { get; init; }

    public int Seed { get; init; }

    public IReadOnlyList<string> Notes { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];
}
