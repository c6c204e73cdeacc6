using System.Diagnostics;

namespace MLGrammar.Comino.Formats.Searching;

/// <summary>Says when a run must end with the best that it has: on request, or when its time is up.</summary>
/// <param name="options">The tokens, and where steps are reported.</param>
/// <param name="budget">The time that it may take, not counting that spent waiting for the oracle.</param>
internal sealed class Effort(LearnerOptions options, TimeSpan budget)
{
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly List<TrainingStep> _steps = [];

    public IReadOnlyList<TrainingStep> Steps => _steps;

    /// <summary>Whether anything was left undone because of <see cref="IsOver"/>.</summary>
    public bool WasCutShort { get; private set; }

    public bool IsOver()
    {
        options.CancellationToken.ThrowIfCancellationRequested();
        WasCutShort |= options.StopToken.IsCancellationRequested || _clock.Elapsed >= budget;
        return WasCutShort;
    }

    public T OffTheClock<T>(Func<T> wait)
    {
        _clock.Stop();
        T result = wait();
        _clock.Start();
        return result;
    }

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
        options.Progress?.Report(step);
    }
}
