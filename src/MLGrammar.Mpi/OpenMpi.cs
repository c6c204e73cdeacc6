using System.Runtime.InteropServices;

namespace MLGrammar.Mpi;

/// <summary>
/// The few calls of Open MPI 3 to 5 that are needed. By its default, a call that fails ends the whole job.
/// </summary>
internal static unsafe partial class OpenMpi
{
    /// <summary>MPI_THREAD_SERIALIZED: any thread may call, but only one at a time.</summary>
    public const int ThreadSerialized = 2;

    /// <summary>MPI_IN_PLACE: as a source, it says that the target holds the input too.</summary>
    public const nint InPlace = 1;

    /// <summary>No file has this name. It is resolved to whichever of <see cref="Files"/> loads.</summary>
    private const string Library = "mpi";

    private static readonly string[] Files = ["libmpi.so.40", "libmpi.40.dylib", "/opt/homebrew/lib/libmpi.40.dylib"];

    /// <summary>Zero if Open MPI is not installed.</summary>
    public static nint Handle { get; } = Load();

    /// <summary>Open MPI's handles are the addresses of its globals.</summary>
    public static nint Global(string name) => NativeLibrary.GetExport(Handle, $"ompi_mpi_{name}");

    [LibraryImport(Library, EntryPoint = "MPI_Init_thread")]
    public static partial void Initialize(nint argumentCount, nint arguments, int required, out int provided);

    [LibraryImport(Library, EntryPoint = "MPI_Finalize")]
    public static partial void Finish();

    [LibraryImport(Library, EntryPoint = "MPI_Comm_rank")]
    public static partial void Rank(nint communicator, out int rank);

    [LibraryImport(Library, EntryPoint = "MPI_Comm_size")]
    public static partial void Size(nint communicator, out int size);

    [LibraryImport(Library, EntryPoint = "MPI_Allreduce")]
    public static partial void AllReduce(
        nint source, void* target, int count, nint type, nint operation, nint communicator);

    [LibraryImport(Library, EntryPoint = "MPI_Gatherv")]
    public static partial void Gather(
        ReadOnlySpan<byte> source,
        int count,
        nint type,
        Span<byte> target,
        ReadOnlySpan<int> counts,
        ReadOnlySpan<int> offsets,
        nint targetType,
        int root,
        nint communicator);

    private static nint Load()
    {
        nint handle = LoadFirstFile();
        NativeLibrary.SetDllImportResolver(typeof(OpenMpi).Assembly, (name, _, _) => name == Library ? handle : 0);
        return handle;
    }

    private static nint LoadFirstFile()
    {
        foreach (string file in Files)
        {
            if (NativeLibrary.TryLoad(file, out nint handle))
                return handle;
        }

        return 0;
    }
}
