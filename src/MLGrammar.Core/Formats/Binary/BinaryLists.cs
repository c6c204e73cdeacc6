using System.Runtime.InteropServices;

namespace MLGrammar.Formats.Binary;

/// <summary>Texts and arrays in a saved model, each after its length.</summary>
internal static class BinaryLists
{
    /// <summary>Writes UTF-16 code units, which keep even half a surrogate pair.</summary>
    public static void WriteText(this BinaryWriter writer, string text) => writer.WriteArray(text.AsSpan());

    public static string ReadText(this BinaryReader reader) => new(reader.ReadArray<char>());

    public static void WriteTexts(this BinaryWriter writer, IReadOnlyList<string> texts)
    {
        writer.Write(texts.Count);
        foreach (string text in texts)
            writer.WriteText(text);
    }

    public static List<string> ReadTexts(this BinaryReader reader)
    {
        var texts = new List<string>();
        for (int remaining = reader.ReadCount(minBytesEach: sizeof(int)); remaining > 0; remaining--)
            texts.Add(reader.ReadText());

        return texts;
    }

    public static void WriteArray<T>(this BinaryWriter writer, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        writer.Write(values.Length);
        writer.Write(MemoryMarshal.AsBytes(values));
    }

    public static unsafe T[] ReadArray<T>(this BinaryReader reader)
        where T : unmanaged
    {
        var values = new T[reader.ReadCount(sizeof(T))];
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    /// <summary>Reads a list's length, and refuses one that the remaining bytes cannot hold.</summary>
    public static int ReadCount(this BinaryReader reader, int minBytesEach = 1)
    {
        int count = reader.ReadInt32();
        long remainingBytes = reader.BaseStream.Length - reader.BaseStream.Position;
        if (count < 0 || (long)count * minBytesEach > remainingBytes)
        {
            throw new InvalidDataException(
                $"The saved grammar is damaged: it claims {count} entries, which its size cannot hold.");
        }

        return count;
    }
}
