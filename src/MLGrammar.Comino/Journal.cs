using MLGrammar.Comino.Search;

namespace MLGrammar.Comino;

/// <summary>Reports the steps of training, and keeps them for the summary. As a listener, it takes those of the final EM.</summary>
internal sealed class Journal(CominoOptions options) : IProgress<TrainingStep>
{
    private const double MergingShare = 0.9;

    private readonly List<TrainingStep> _steps = [];

    public IReadOnlyList<TrainingStep> Steps => _steps;

    /// <summary>Returns a listener for the merging on a part of the sample. How many parts follow is not known, so each gets most of what is left.</summary>
    public Action<Hypothesis, double> Merging(int sentences)
    {
        double before = _steps.LastOrDefault()?.Completion ?? 0;
        int round = 0;
        return (hypothesis, done) => Add(new()
        {
            Stage = $"merging on {sentences} sentences",
            Iteration = ++round,
            LogLikelihood = -hypothesis.Length.Sample,
            Completion = before + (0.7 * done * (MergingShare - before)),
        });
    }

    public void Report(TrainingStep value) => Add(value with { Stage = "EM", Completion = MergingShare + ((1 - MergingShare) * value.Completion) });

    private void Add(TrainingStep step)
    {
        _steps.Add(step);
        options.Progress?.Report(step);
        options.CancellationToken.ThrowIfCancellationRequested();
    }
}
