using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace MLGrammar.Execution;

/// <summary>
/// Parallel loops for one caller at a time. Unlike Parallel.For, a helper lingers briefly for the next loop: training
/// runs loops of a few milliseconds back to back, and waking a thread for each costs much of what the thread gains.
/// </summary>
internal sealed class Team(int threads, ICluster? cluster = null)
{
    private const int SliceLength = 1 << 14;
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(2);

    private readonly int[] _awake = new int[threads];
    private volatile Loop? _current;

    public static Team Alone => new(1);

    public int Threads => threads;

    /// <summary>The processes that share the work, each with a team of its own.</summary>
    public ICluster Cluster { get; } = cluster ?? Clusters.Solo;

    /// <summary>Calls a body with a worker's number and each index. No two calls share a worker at once. The first failure is thrown as itself.</summary>
    public void For(int count, Action<int, int> body)
    {
        var loop = _current = new Loop(count, body);
        for (int worker = 1; worker < threads && count > 1; worker++)
        {
            if (Interlocked.Exchange(ref _awake[worker], 1) == 0)
                ThreadPool.UnsafeQueueUserWorkItem(Help, worker, preferLocal: false);
        }

        loop.Work(0);
        loop.Wait();
        _current = null;
        loop.Failure?.Throw();
    }

    /// <summary>Calls a body with the start and end of each slice of a range. The slices do not depend on the thread count.</summary>
    public void ForSlices(int start, int end, Action<int, int> body) =>
        For((end - start + SliceLength - 1) / SliceLength, (_, slice) => body(start + (slice * SliceLength), Math.Min(end, start + ((slice + 1) * SliceLength))));

    private static bool SpinUntil(Func<bool> condition)
    {
        for (long began = Stopwatch.GetTimestamp(); !condition(); Thread.Yield())
        {
            if (Stopwatch.GetElapsedTime(began) > Linger)
                return false;
            Thread.SpinWait(50);
        }

        return true;
    }

    private void Help(int worker)
    {
        Func<bool> hasWork = () => _current?.HasWork == true;
        do
        {
            while (SpinUntil(hasWork))
                _current?.Work(worker);
            Interlocked.Exchange(ref _awake[worker], 0);
        }
        while (hasWork() && Interlocked.Exchange(ref _awake[worker], 1) == 0);
    }

    private sealed class Loop(int count, Action<int, int> body)
    {
        private readonly TaskCompletionSource _done = new();
        private ExceptionDispatchInfo? _failure;
        private int _claimed, _finished;

        public bool HasWork => Volatile.Read(ref _claimed) < count;

        public ExceptionDispatchInfo? Failure => Volatile.Read(ref _failure);

        public void Work(int worker)
        {
            for (int index; (index = Interlocked.Increment(ref _claimed) - 1) < count;)
            {
                try
                {
                    if (Failure is null)
                        body(worker, index);
                }
                catch (Exception error)
                {
                    Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(error), null);
                }

                if (Interlocked.Increment(ref _finished) == count)
                    _done.SetResult();
            }
        }

        public void Wait()
        {
            if (count > 0 && !SpinUntil(() => _done.Task.IsCompleted))
                _done.Task.Wait();
        }
    }
}
