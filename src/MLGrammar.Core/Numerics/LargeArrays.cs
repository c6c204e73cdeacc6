namespace MLGrammar.Numerics;

/// <summary>Left alone, the collector lets dropped arrays double the heap, and a large grammar's tensors are most of it.</summary>
internal static class LargeArrays
{
    private const int MinWorthCollecting = 8_000_000;

    /// <summary>Frees what has been dropped, if arrays of this length are in play.</summary>
    public static void Release(int length)
    {
        if (length >= MinWorthCollecting)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }
}
