using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace MLGrammar.Execution;

/// <summary>Parallel loops, for one caller at a time.</summary>
/// <remarks>
/// The caller is worker zero, and the others come from the thread pool. Unlike those of Parallel.For, they linger
/// briefly for the next loop: training runs loops of a few milliseconds back to back, and waking a thread for each
/// costs much of what the thread gains.
/// </remarks>
internal sealed class Team(int threads, ICluster? cluster = null)
{
    /// <summary>Enough array entries that a slice is worth handing to a thread.</summary>
    private const int DefaultSliceLength = 1 << 14;

    /// <summary>How long a waiting thread spins before it checks again and offers its core to others.</summary>
    private const int SpinsPerCheck = 50;

    private const int Asleep = 0;
    private const int Awake = 1;

    /// <summary>How long a thread waits by spinning. Longer bridges more gaps between loops, and wastes CPU.</summary>
    private static readonly TimeSpan MaxSpinTime = TimeSpan.FromMilliseconds(2);

    private readonly int[] _workerStates = new int[threads];
    private volatile Loop? _current;

    public static Team Alone => new(1);

    public int Threads => threads;

    /// <summary>The processes that share the work, each with a team of its own.</summary>
    public ICluster Cluster { get; } = cluster ?? Clusters.Solo;

    /// <summary>Calls a body with a worker's number and each index.</summary>
    /// <remarks>No two calls share a worker at once. The first failure is thrown as itself.</remarks>
    public void For(int count, Action<int, int> body)
    {
        var loop = new Loop(count, body);
        _current = loop;
        if (count > 1)
            WakeWorkers();

        loop.Work(0);
        loop.Wait();
        _current = null;
        loop.Failure?.Throw();
    }

    /// <summary>Calls a body with the start and end of each slice of a range, alike at any thread count.</summary>
    public void ForSlices(int start, int end, Action<int, int> body) => ForSlices(start, end, DefaultSliceLength, body);

    /// <inheritdoc cref="ForSlices(int, int, Action{int, int})"/>
    public void ForSlices(int start, int end, int sliceLength, Action<int, int> body)
    {
        int slices = (end - start + sliceLength - 1) / sliceLength;
        For(slices, (_, slice) =>
        {
            int sliceStart = start + (slice * sliceLength);
            body(sliceStart, Math.Min(end, sliceStart + sliceLength));
        });
    }

    /// <summary>Whether a condition comes to hold within <see cref="MaxSpinTime"/>.</summary>
    private static bool SpinUntil(Func<bool> condition)
    {
        long began = Stopwatch.GetTimestamp();
        while (!condition())
        {
            if (Stopwatch.GetElapsedTime(began) > MaxSpinTime)
                return false;
            Thread.SpinWait(SpinsPerCheck);
            Thread.Yield();
        }

        return true;
    }

    private void WakeWorkers()
    {
        for (int worker = 1; worker < threads; worker++)
        {
            if (TryMarkAwake(worker))
                ThreadPool.UnsafeQueueUserWorkItem(RunWorker, worker, preferLocal: false);
        }
    }

    /// <summary>Succeeds for only one of those who try, so no two threads ever act as the same worker.</summary>
    private bool TryMarkAwake(int worker) => Interlocked.Exchange(ref _workerStates[worker], Awake) == Asleep;

    private void RunWorker(int worker)
    {
        Func<bool> hasWork = () => _current?.HasWork == true;
        do
        {
            while (SpinUntil(hasWork))
                _current?.Work(worker);

            // A loop that began just before this saw the worker awake and did not wake it, so it must look once more.
            Interlocked.Exchange(ref _workerStates[worker], Asleep);
        }
        while (hasWork() && TryMarkAwake(worker));
    }

    /// <summary>One loop, whose indices the workers claim one at a time. After a failure they are skipped.</summary>
    private sealed class Loop(int count, Action<int, int> body)
    {
        private readonly TaskCompletionSource _done = new();
        private ExceptionDispatchInfo? _failure;
        private int _claimed;
        private int _finished;

        public bool HasWork => Volatile.Read(ref _claimed) < count;

        public ExceptionDispatchInfo? Failure => Volatile.Read(ref _failure);

        public void Work(int worker)
        {
            for (int index = Claim(); index < count; index = Claim())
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

        private int Claim() => Interlocked.Increment(ref _claimed) - 1;
    }
}
