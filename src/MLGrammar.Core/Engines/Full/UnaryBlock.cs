using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>The unary steps of parents that have the same children, as a matrix.</summary>
internal sealed class UnaryBlock<T>(UnaryFamily family, T zero)
    where T : unmanaged
{
    private readonly T[] _weights = Filled(family.Parents.Length * family.Children.Length, zero);

    public int[] Parents => family.Parents;

    public int[] Children => family.Children;

    /// <summary>A row for each parent and a column for each child.</summary>
    public unsafe Strided<T> Weights => new((T*)Unsafe.AsPointer(ref _weights[0]), Children.Length, 1);

    public void Set(int parent, int child, T weight) => _weights[(Array.BinarySearch(Parents, parent) * Children.Length) + Array.BinarySearch(Children, child)] = weight;

    /// <summary>How many of the children are among a cell's rows.</summary>
    public int ChildrenUnder(int rows) => Array.BinarySearch(Children, rows) is var place && place < 0 ? ~place : place;

    private static T[] Filled(int length, T value)
    {
        T[] values = GC.AllocateUninitializedArray<T>(length, pinned: true);
        Array.Fill(values, value);
        return values;
    }
}
