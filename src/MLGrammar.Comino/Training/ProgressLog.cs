using MLGrammar.Comino.Search;

namespace MLGrammar.Comino.Training;

/// <summary>Reports the steps of training, and keeps them for the summary.</summary>
/// <remarks>As a listener, it takes the steps of the final EM.</remarks>
internal sealed class ProgressLog(CominoOptions options) : IProgress<TrainingStep>
{
    /// <summary>The share of the progress bar that merging gets. EM has the rest.</summary>
    private const double MergingShare = 0.9;

    /// <summary>How many parts of the sample follow is not known, so each gets this share of what is left.</summary>
    private const double PartShare = 0.7;

    private readonly List<TrainingStep> _steps = [];

    public IReadOnlyList<TrainingStep> Steps => _steps;

    /// <summary>Returns a listener for the merging on a part of the sample.</summary>
    public Action<Hypothesis, double> BeginMerging(int sentenceCount)
    {
        double completionBefore = _steps.LastOrDefault()?.Completion ?? 0;
        int round = 0;
        return (hypothesis, shareDone) =>
        {
            round++;
            Add(new TrainingStep
            {
                Stage = $"merging on {sentenceCount} sentences",
                Iteration = round,
                LogLikelihood = -hypothesis.Length.Sample,
                Completion = completionBefore + (PartShare * shareDone * (MergingShare - completionBefore)),
            });
        };
    }

    public void Report(TrainingStep value) =>
        Add(value with { Stage = "EM", Completion = MergingShare + ((1 - MergingShare) * value.Completion) });

    private void Add(TrainingStep step)
    {
        _steps.Add(step);
        options.Progress?.Report(step);
        options.CancellationToken.ThrowIfCancellationRequested();
    }
}
