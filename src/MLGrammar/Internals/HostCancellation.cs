using Microsoft.ML.Runtime;

namespace MLGrammar.Internals;

/// <summary>A token that is cancelled with the user's own, or with the MLContext, as AutoML stops a trial.</summary>
/// <remarks>ML.NET raises no event when a context is cancelled. It only sets a flag, which a timer reads.</remarks>
internal sealed class HostCancellation : IDisposable
{
    /// <summary>Shorter than a person notices, and far too seldom to cost anything.</summary>
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(50);

    private readonly ICancelable? _host;
    private readonly CancellationTokenSource _source;
    private readonly Timer _timer;

    public HostCancellation(IHostEnvironment host, CancellationToken own)
    {
        _host = host as ICancelable;
        _source = CancellationTokenSource.CreateLinkedTokenSource(own);
        Poll();
        _timer = new Timer(_ => Poll(), null, Interval, Interval);
    }

    public CancellationToken Token => _source.Token;

    /// <summary>Reads the flag now.</summary>
    public void Poll()
    {
        if (_host is { IsCanceled: true })
            _source.Cancel();
    }

    public void Dispose()
    {
        // This waits for a tick in progress, which would otherwise cancel a source that is disposed.
        using var stopped = new ManualResetEvent(initialState: false);
        if (_timer.Dispose(stopped))
            stopped.WaitOne();
        _source.Dispose();
    }
}
