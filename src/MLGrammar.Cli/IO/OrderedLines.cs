using System.Collections.Concurrent;

namespace MLGrammar.Cli.IO;

/// <summary>Maps lines on several threads and writes the results in order, each as soon as it can be.</summary>
/// <remarks>
/// One thread reads the lines, starts a task for each and queues the tasks; the caller's thread awaits them in the
/// queue's order. The queue is bounded, so memory is too. A mapper is never used by two threads at once.
/// </remarks>
internal sealed class OrderedLines<TLine>(Func<Func<TLine, string?>> createMapper, int threads)
{
    /// <summary>More keeps the other threads busy behind a slow line, and holds more results in memory.</summary>
    private const int LinesAheadPerThread = 64;

    // The first mapper is made at once, so that a model which cannot have one fails even when there are no lines.
    private readonly ConcurrentStack<Func<TLine, string?>> _idleMappers = new([createMapper()]);

    /// <param name="lines">The input, which is read on another thread.</param>
    /// <param name="write">Takes each line's result, on the caller's thread.</param>
    /// <param name="output">Is flushed whenever no result is waiting.</param>
    public void Map(IEnumerable<TLine> lines, Action<string?> write, TextWriter output)
    {
        int capacity = Math.Min(threads, Environment.ProcessorCount) * LinesAheadPerThread;
        var pending = new BlockingCollection<Task<string?>>(capacity);
        var reader = new Thread(() => Enqueue(lines, pending)) { IsBackground = true };
        reader.Start();

        try
        {
            foreach (Task<string?> result in pending.GetConsumingEnumerable())
            {
                write(result.GetAwaiter().GetResult());

                // Whoever sent that line may be waiting for its answer before sending the next.
                if (pending.Count == 0)
                    output.Flush();
            }
        }
        finally
        {
            output.Flush();
        }
    }

    private void Enqueue(IEnumerable<TLine> lines, BlockingCollection<Task<string?>> pending)
    {
        var schedulers = new ConcurrentExclusiveSchedulerPair(TaskScheduler.Default, maxConcurrencyLevel: threads);
        var workers = new TaskFactory(schedulers.ConcurrentScheduler);
        try
        {
            foreach (TLine line in lines)
                pending.Add(workers.StartNew(() => MapOne(line)));
        }
        catch (Exception error)
        {
            // A fault in the input takes its place in the queue, so the lines before it are still answered.
            pending.Add(Task.FromException<string?>(error));
        }

        pending.CompleteAdding();
    }

    private string? MapOne(TLine line)
    {
        if (!_idleMappers.TryPop(out Func<TLine, string?>? mapper))
            mapper = createMapper();

        string? result = mapper(line);
        _idleMappers.Push(mapper);
        return result;
    }
}
