using MLGrammar.Mpi;

namespace MLGrammar;

/// <summary>The processes that mpirun started. If one fails or dies, mpirun ends them all.</summary>
public sealed class MpiCluster : ICluster
{
    private static readonly Lazy<MpiCluster> Joined = new(() => new());

    private readonly nint _world, _sum, _double, _float, _byte;

    private MpiCluster()
    {
        if (!IsInstalled)
            throw new NotSupportedException("Open MPI is not installed: its library libmpi.so.40 does not load. Install it, as the package openmpi-bin on Debian and Ubuntu.");
        OpenMpi.Initialize(0, 0, OpenMpi.ThreadSerialized, out _);
        (_world, _sum, _double, _float, _byte) = (OpenMpi.Global("comm_world"), OpenMpi.Global("op_sum"), OpenMpi.Global("double"), OpenMpi.Global("float"), OpenMpi.Global("byte"));
        OpenMpi.Rank(_world, out int rank);
        OpenMpi.Size(_world, out int size);
        (Rank, Size) = (rank, size);

        // Finishing waits for the others, so a process that has failed must leave without it.
        AppDomain.CurrentDomain.ProcessExit += (_, _) =>
        {
            if (Environment.ExitCode == 0)
                OpenMpi.Finish();
        };
    }

    /// <summary>Gets whether Open MPI's library loads on this machine.</summary>
    public static bool IsInstalled => OpenMpi.Handle != 0;

    /// <summary>Gets all the processes of the job. The first use joins it; without mpirun, this process is alone in it.</summary>
    /// <exception cref="NotSupportedException">Open MPI is not installed.</exception>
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
        double[] lengths = new double[Size];
        lengths[Rank] = bytes.Length;
        Sum(lengths);
        int[] counts = Array.ConvertAll(lengths, length => (int)length), offsets = [.. counts.Select((_, rank) => counts[..rank].Sum())];
        byte[] all = new byte[Rank == 0 ? counts.Sum() : 0];
        OpenMpi.Gather(bytes, bytes.Length, _byte, all, counts, offsets, _byte, 0, _world);
        return Rank == 0 ? [.. offsets.Zip(counts, (offset, count) => all[offset..(offset + count)])] : [];
    }

    private unsafe void Sum<T>(Span<T> values, nint type)
        where T : unmanaged
    {
        if (values.IsEmpty)
            return;
        fixed (T* first = values)
            OpenMpi.AllReduce(OpenMpi.InPlace, first, values.Length, type, _sum, _world);
    }
}
