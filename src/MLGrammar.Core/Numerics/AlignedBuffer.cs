using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MLGrammar.Numerics;

/// <summary>Pinned memory on a cache-line boundary that only grows, so that steady use allocates nothing.</summary>
internal sealed unsafe class AlignedBuffer<T>
    where T : unmanaged
{
    private const int CacheLine = 64;

    private T[] _array = [];

    /// <summary>Valid while this object lives and until the next <see cref="Reserve"/>.</summary>
    public T* Pointer { get; private set; }

    /// <summary>Makes room for some values and a vector's overrun. Contents are lost if it grows.</summary>
    public T* Reserve(long count)
    {
        // One spare line lets the start move to a boundary, and the other takes the overrun.
        long needed = count + (2 * CacheLine / sizeof(T));
        if (needed > _array.Length)
        {
            // Growing by half at least keeps a series of ever larger requests cheap.
            long ample = Math.Min(Array.MaxLength, _array.Length + (_array.LongLength / 2));
            _array = GC.AllocateArray<T>(checked((int)Math.Max(needed, ample)), pinned: true);

            nuint address = (nuint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(_array));
            Pointer = (T*)((address + CacheLine - 1) & ~(nuint)(CacheLine - 1));
        }

        return Pointer;
    }
}
