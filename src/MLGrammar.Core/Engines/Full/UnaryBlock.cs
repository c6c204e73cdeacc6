using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>The unary steps of parents that have the same children, as a matrix.</summary>
internal sealed class UnaryBlock<T>(UnaryFamily family, T zero)
    where T : unmanaged
{
    private readonly T[] _weights = PinnedArray(family.Parents.Length * family.Children.Length, zero);

    public int[] Parents => family.Parents;

    public int[] Children => family.Children;

    /// <summary>A row for each parent and a column for each child.</summary>
    public unsafe Strided<T> Weights => new((T*)Unsafe.AsPointer(ref _weights[0]), Children.Length, columnStep: 1);

    public void Set(int parent, int child, T weight)
    {
        int row = Array.BinarySearch(Parents, parent);
        int column = Array.BinarySearch(Children, child);
        _weights[(row * Children.Length) + column] = weight;
    }

    /// <summary>The children that a cell with so many rows holds. They ascend, so those are the first ones.</summary>
    public ReadOnlySpan<int> ChildrenWithin(int rows)
    {
        int place = Array.BinarySearch(Children, rows);
        return Children.AsSpan(0, place < 0 ? ~place : place);
    }

    private static T[] PinnedArray(int length, T value)
    {
        T[] values = GC.AllocateUninitializedArray<T>(length, pinned: true);
        Array.Fill(values, value);
        return values;
    }
}
