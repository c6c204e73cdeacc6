namespace MLGrammar.Learners.Auto;

/// <summary>The tokens of one timed training: first it is asked to stop, and later it is cancelled.</summary>
/// <remarks>
/// It has its own thread: a timer would wait for one of the pool's, and training may keep them all busy.
/// </remarks>
internal sealed class Deadline : IDisposable
{
    private readonly CancellationTokenSource _stop;
    private readonly CancellationTokenSource _cancellation;
    private readonly ManualResetEventSlim _finished = new();
    private readonly Thread _alarm;

    /// <param name="options">The run's own tokens, which are passed on.</param>
    /// <param name="limit">The time until it is cancelled.</param>
    /// <param name="learningShare">The share of that time after which it is asked to stop; never, if that is 1.</param>
    /// <param name="stopCancels">Whether the run's stop token cancels it, because another model can serve.</param>
    public Deadline(LearnerOptions options, TimeSpan limit, double learningShare, bool stopCancels)
    {
        _stop = CancellationTokenSource.CreateLinkedTokenSource(options.StopToken);
        _cancellation = CancellationTokenSource.CreateLinkedTokenSource(
            options.CancellationToken, stopCancels ? options.StopToken : default);
        _alarm = new Thread(() => Watch(limit, learningShare));
        _alarm.Start();
    }

    public CancellationToken StopToken => _stop.Token;

    public CancellationToken CancellationToken => _cancellation.Token;

    public void Cancel() => _cancellation.Cancel();

    public void Dispose()
    {
        _finished.Set();
        _alarm.Join();
        _finished.Dispose();
        _stop.Dispose();
        _cancellation.Dispose();
    }

    private void Watch(TimeSpan limit, double learningShare)
    {
        if (FinishesWithin(learningShare * limit))
            return;
        if (learningShare < 1)
            _stop.Cancel();
        if (!FinishesWithin((1 - learningShare) * limit))
            _cancellation.Cancel();
    }

    private bool FinishesWithin(TimeSpan time) =>
        _finished.Wait((int)Math.Clamp(time.TotalMilliseconds, 0, int.MaxValue));
}
