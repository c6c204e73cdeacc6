using System.Numerics;
using System.Numerics.Tensors;

namespace MLGrammar.Tests.Support;

/// <summary>Threads that stand in for the processes of a cluster.</summary>
internal sealed class ThreadCluster(int rank, Array[] slots, Barrier barrier) : ICluster
{
    public int Rank => rank;

    public int Size => slots.Length;

    public static T[] Run<T>(int size, Func<ICluster, T> work)
    {
        using var barrier = new Barrier(size);
        var slots = new Array[size];

        // The members wait for each other, so each needs a thread of its own.
        IEnumerable<Task<T>> members =
            from rank in Enumerable.Range(0, size)
            let cluster = new ThreadCluster(rank, slots, barrier)
            select Task.Factory.StartNew(() => work(cluster), TaskCreationOptions.LongRunning);
        return Task.WhenAll(members).Result;
    }

    public void Sum(Span<double> values) => Add(values);

    public void Sum(Span<float> values) => Add(values);

    private void Add<T>(Span<T> values)
        where T : INumber<T>
    {
        slots[rank] = values.ToArray();
        WaitForAll();

        values.Clear();
        foreach (T[] part in slots.Cast<T[]>())
            TensorPrimitives.Add(values, part, values);

        // No member may overwrite its slot until all have read it.
        WaitForAll();
    }

    private void WaitForAll()
    {
        if (!barrier.SignalAndWait(TimeSpan.FromSeconds(30)))
            throw new TimeoutException("The processes are out of step.");
    }
}
