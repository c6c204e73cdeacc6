using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>A scratch matrix whose entries are vectors.</summary>
internal sealed unsafe class Panel<TLanes, T>
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly AlignedBuffer<T> _buffer = new();

    /// <summary>Gives the panel a new shape. Its contents are then undefined.</summary>
    public Strided<T> Shape(int rows, int columns)
    {
        // An odd number of vectors to a row spreads each column over all the cache's sets.
        int rowStep = (columns | 1) * TLanes.Count;
        return new(_buffer.Reserve((long)rows * rowStep), rowStep, TLanes.Count);
    }
}
