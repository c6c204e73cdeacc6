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
        return Task.WhenAll(Enumerable.Range(0, size).Select(rank => Task.Factory.StartNew(() => work(new ThreadCluster(rank, slots, barrier)), TaskCreationOptions.LongRunning))).Result;
    }

    public void Sum(Span<double> values) => Add(values);

    public void Sum(Span<float> values) => Add(values);

    private void Add<T>(Span<T> values)
        where T : INumber<T>
    {
        slots[rank] = values.ToArray();
        Meet();
        values.Clear();
        foreach (T[] part in slots.Cast<T[]>())
            TensorPrimitives.Add(values, part, values);
        Meet();
    }

    private void Meet()
    {
        if (!barrier.SignalAndWait(TimeSpan.FromSeconds(30)))
            throw new TimeoutException("The processes are out of step.");
    }
}
