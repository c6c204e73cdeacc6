using MLGrammar.Mpi;

namespace MLGrammar;

/// <summary>The processes that mpirun started. If one fails or dies, mpirun ends them all.</summary>
public sealed class MpiCluster : ICluster
{
    private const int RootRank = 0;

    // A process can initialise MPI only once.
    private static readonly Lazy<MpiCluster> Joined = new(() => new MpiCluster());

    /// <summary>At the level that is asked for, any thread may call MPI, but only one at a time.</summary>
    private readonly Lock _calling = new();

    // Open MPI's handles for MPI_COMM_WORLD, MPI_SUM and three types of data.
    private readonly nint _world;
    private readonly nint _sum;
    private readonly nint _double;
    private readonly nint _float;
    private readonly nint _byte;

    private MpiCluster()
    {
        if (!IsInstalled)
        {
            throw new NotSupportedException(
                "Open MPI is not installed: its library libmpi.so.40 does not load. "
                + "Install it, as the package openmpi-bin on Debian and Ubuntu.");
        }

        int level = MpiMainThread.Start(OpenMpi.ThreadSerialized);
        if (level < OpenMpi.ThreadSerialized)
        {
            throw new NotSupportedException(
                $"Open MPI granted thread level {level}, and calls from several threads need MPI_THREAD_SERIALIZED "
                + $"({OpenMpi.ThreadSerialized}). Use a build of it that supports threads.");
        }

        _world = OpenMpi.Global("comm_world");
        _sum = OpenMpi.Global("op_sum");
        _double = OpenMpi.Global("double");
        _float = OpenMpi.Global("float");
        _byte = OpenMpi.Global("byte");

        OpenMpi.Rank(_world, out int rank);
        OpenMpi.Size(_world, out int size);
        Rank = rank;
        Size = size;
    }

    /// <summary>Gets whether Open MPI's library loads on this machine.</summary>
    public static bool IsInstalled => OpenMpi.Handle != 0;

    /// <summary>
    /// Gets all the processes of the job. The first use joins it; without mpirun, this process is alone in it.
    /// </summary>
    /// <exception cref="NotSupportedException">Open MPI is not installed, or allows only one thread.</exception>
    public static MpiCluster World => Joined.Value;

    /// <inheritdoc/>
    public int Rank { get; }

    /// <inheritdoc/>
    public int Size { get; }

    /// <inheritdoc/>
    public void Sum(Span<double> values) => Sum(values, _double);

    /// <inheritdoc/>
    public void Sum(Span<float> values) => Sum(values, _float);

    /// <summary>Brings each process's bytes to the first, in order of rank. The others get none.</summary>
    public IReadOnlyList<byte[]> Gather(ReadOnlySpan<byte> bytes)
    {
        int[] counts = ShareCounts(bytes.Length);
        int[] offsets = [.. counts.Select((_, rank) => counts[..rank].Sum())];
        byte[] all = new byte[Rank == RootRank ? counts.Sum() : 0];
        lock (_calling)
            OpenMpi.Gather(bytes, bytes.Length, _byte, all, counts, offsets, _byte, RootRank, _world);
        if (Rank != RootRank)
            return [];

        return [.. offsets.Zip(counts, (offset, count) => all[offset..(offset + count)])];
    }

    /// <summary>Tells every process the count of each, by a sum in which each fills only its own place.</summary>
    private int[] ShareCounts(int ownCount)
    {
        double[] counts = new double[Size];
        counts[Rank] = ownCount;
        Sum(counts);
        return Array.ConvertAll(counts, count => (int)count);
    }

    private unsafe void Sum<T>(Span<T> values, nint type)
        where T : unmanaged
    {
        if (values.IsEmpty)
            return;

        lock (_calling)
        {
            fixed (T* first = values)
                OpenMpi.AllReduce(OpenMpi.InPlace, first, values.Length, type, _sum, _world);
        }
    }
}
