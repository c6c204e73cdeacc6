using System.Diagnostics;

namespace MLGrammar.Comino;

/// <summary>Says when a run must end with the best that it has: on request, or when its time is up.</summary>
/// <param name="options">The tokens that stop and cancel it.</param>
/// <param name="budget">The time that it may take, from now.</param>
internal class TimeLimit(LearnerOptions options, TimeSpan budget)
{
    public const string Warning = "Training was cut short, and the grammar is the best that had been found.";

    private readonly Stopwatch _clock = Stopwatch.StartNew();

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
}
