namespace MLGrammar.Numerics;

/// <summary>Keeps dropped arrays from piling up.</summary>
/// <remarks>
/// Left alone, the collector lets them double the heap, and a large grammar's tensors are most of it.
/// </remarks>
internal static class LargeArrays
{
    /// <summary>Shorter arrays waste too little memory to pay for a full collection.</summary>
    private const int MinWorthCollecting = 8_000_000;

    /// <summary>Frees what has been dropped, if arrays of this length are in play.</summary>
    public static void Release(int length)
    {
        if (length >= MinWorthCollecting)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }
}
