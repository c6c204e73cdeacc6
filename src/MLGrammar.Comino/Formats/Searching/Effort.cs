namespace MLGrammar.Comino.Formats.Searching;

/// <summary>The time limit of a format's training, and the steps that it has reported.</summary>
internal sealed class Effort(FormatOptions options) : TimeLimit(options, options.Budget)
{
    private readonly IProgress<TrainingStep>? _progress = options.Progress;
    private readonly List<TrainingStep> _steps = [];

    public IReadOnlyList<TrainingStep> Steps => _steps;

    public void Report(string stage, double completion, double? logLikelihood = null)
    {
        var step = new TrainingStep
        {
            Stage = stage,
            Iteration = 1 + _steps.Count(earlier => earlier.Stage == stage),
            LogLikelihood = logLikelihood,
            Completion = Math.Clamp(completion, _steps.LastOrDefault()?.Completion ?? 0, 1),
        };
        _steps.Add(step);
        _progress?.Report(step);
    }
}
