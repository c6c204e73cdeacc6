using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MLGrammar.Formats.Binary;

/// <summary>Floats as bytes, without the zeros, which are most of the weights of a latent grammar.</summary>
/// <remarks>Each group of 64 is a mask with a bit for each value that is not zero, and then those values.</remarks>
internal static class SparseFloats
{
    private const int BitsPerByte = 8;
    private const int GroupSize = sizeof(ulong) * BitsPerByte;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write<T>(BinaryWriter writer, ReadOnlySpan<T> values)
        where T : INumberBase<T>
    {
        float[] nonzeros = new float[GroupSize];
        for (int first = 0; first < values.Length; first += GroupSize)
        {
            int groupLength = Math.Min(GroupSize, values.Length - first);
            ulong mask = 0;
            int count = 0;
            for (int index = 0; index < groupLength; index++)
            {
                // Every value is stored, and a zero is overwritten by the next, so that the loop needs no branch.
                nonzeros[count] = float.CreateTruncating(values[first + index]);
                int bit = nonzeros[count] != 0 ? 1 : 0;
                mask |= (ulong)bit << index;
                count += bit;
            }

            writer.Write(mask);
            writer.Write(MemoryMarshal.AsBytes(nonzeros.AsSpan(0, count)));
        }
    }

    /// <summary>Reads <paramref name="length"/> values into an array with some zeros after them as padding.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static T[] Read<T>(BinaryReader reader, int length, int padding = 0)
        where T : INumberBase<T>
    {
        // Even a zero takes a bit of a mask.
        long remainingBytes = reader.BaseStream.Length - reader.BaseStream.Position;
        if (length / BitsPerByte > remainingBytes)
            throw new EndOfStreamException($"It claims {length} weights, which its size cannot hold.");

        var values = new T[length + padding];
        float[] buffer = new float[GroupSize];
        for (int first = 0; first < length; first += GroupSize)
        {
            ulong mask = reader.ReadUInt64();
            Span<float> nonzeros = buffer.AsSpan(0, BitOperations.PopCount(mask));
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(nonzeros));

            foreach (float value in nonzeros)
            {
                int index = first + BitOperations.TrailingZeroCount(mask);
                if (index >= length)
                    throw new ArgumentException("The weights do not match the rules.");
                if (!float.IsFinite(value))
                    throw new ArgumentException("A weight is not a finite number.");

                values[index] = T.CreateTruncating(value);
                mask &= mask - 1; // Clears the lowest bit that is set.
            }
        }

        return values;
    }
}
