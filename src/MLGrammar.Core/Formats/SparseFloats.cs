using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MLGrammar.Formats;

/// <summary>Floats in groups of 64: a word with a bit for each that is not zero, then those. Most weights of a latent grammar are zero.</summary>
internal static class SparseFloats
{
    private const int Group = 64;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write<T>(BinaryWriter writer, ReadOnlySpan<T> values)
        where T : INumberBase<T>
    {
        float[] present = new float[Group];
        for (int first = 0; first < values.Length; first += Group)
        {
            ulong bits = 0;
            int count = 0;
            for (int index = 0; index < Math.Min(Group, values.Length - first); index++)
            {
                present[count] = float.CreateTruncating(values[first + index]);
                int isPresent = present[count] != 0 ? 1 : 0;
                (bits, count) = (bits | ((ulong)isPresent << index), count + isPresent);
            }

            writer.Write(bits);
            writer.Write(MemoryMarshal.AsBytes(present.AsSpan(0, count)));
        }
    }

    /// <summary>Reads so many values into an array with some zeros after them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static T[] Read<T>(BinaryReader reader, int length, int padding = 0)
        where T : INumberBase<T>
    {
        if (length / 8 > reader.BaseStream.Length - reader.BaseStream.Position)
            throw new EndOfStreamException($"It claims {length} weights, which its size cannot hold.");
        var values = new T[length + padding];
        float[] present = new float[Group];
        for (int first = 0; first < length; first += Group)
        {
            ulong bits = reader.ReadUInt64();
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(present.AsSpan(0, BitOperations.PopCount(bits))));
            for (int next = 0; bits != 0; bits &= bits - 1, next++)
            {
                int index = first + BitOperations.TrailingZeroCount(bits);
                values[index < length ? index : throw new ArgumentException("The weights do not match the rules.")] =
                    float.IsFinite(present[next]) ? T.CreateTruncating(present[next]) : throw new ArgumentException("A weight is not a finite number.");
            }
        }

        return values;
    }
}
