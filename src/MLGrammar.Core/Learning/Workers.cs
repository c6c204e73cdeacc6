using System.Runtime.ExceptionServices;

namespace MLGrammar.Learning;

internal static class Workers
{
    /// <summary>Runs a body once for each worker number, at the same time. The first failure is thrown as itself.</summary>
    public static void Run(int count, Action<int> body) => For(count, count, body);

    /// <summary>Runs a body for each index on at most a number of threads. The first failure is thrown as itself.</summary>
    public static void For(int count, int threads, Action<int> body)
    {
        try
        {
            Parallel.For(0, count, new ParallelOptions { MaxDegreeOfParallelism = Math.Max(1, threads) }, body);
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }
    }
}
