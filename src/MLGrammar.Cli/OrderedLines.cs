using System.Collections.Concurrent;

namespace MLGrammar.Cli;

internal static class OrderedLines
{
    private const int LinesAheadPerThread = 64;

    /// <summary>Maps lines on several threads and writes the results in order, each as soon as it can be, in bounded memory.</summary>
    public static void Map<T>(IEnumerable<T> lines, Func<Func<T, string?>> createMapper, int threads, Action<string?> write, TextWriter output)
    {
        var idle = new ConcurrentStack<Func<T, string?>>([createMapper()]);
        var workers = new TaskFactory(new ConcurrentExclusiveSchedulerPair(TaskScheduler.Default, threads).ConcurrentScheduler);
        var pending = new BlockingCollection<Task<string?>>(Math.Min(threads, Environment.ProcessorCount) * LinesAheadPerThread);
        new Thread(Feed) { IsBackground = true }.Start();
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

        void Feed()
        {
            try
            {
                foreach (T line in lines)
                    pending.Add(workers.StartNew(() => MapOne(line)));
            }
            catch (Exception error)
            {
                pending.Add(Task.FromException<string?>(error));
            }

            pending.CompleteAdding();
        }

        string? MapOne(T line)
        {
            Func<T, string?> mapper = idle.TryPop(out var spare) ? spare : createMapper();
            string? result = mapper(line);
            idle.Push(mapper);
            return result;
        }
    }
}
