using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace MLGrammar.Persistence;

/// <summary>Checks the zip file of a saved model before ML.NET reads it.</summary>
/// <remarks>
/// Neither ML.NET nor .NET's zip reader looks at an entry's CRC-32, and ML.NET's readers trust what they find: one
/// flipped bit in a saved schema can keep them busy for ever.
/// </remarks>
internal static class ModelArchive
{
    private const int BufferSize = 1 << 16;

    // The size of the header before each entry's name, and the places of its fields.
    private const int HeaderSize = 30;
    private const int StoredLengthOffset = 18;
    private const int NameLengthOffset = 26;
    private const int ExtraLengthOffset = 28;

    private static ReadOnlySpan<byte> HeaderSignature => "PK\u0003\u0004"u8;

    /// <summary>Reads every entry, and leaves a seekable stream where it was.</summary>
    /// <exception cref="InvalidDataException">It is no zip file, or an entry is not as it was saved.</exception>
    public static void Verify(Stream stream)
    {
        long start = stream.Position;
        using (var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true))
        {
            if (archive.Entries.FirstOrDefault(entry => !IsIntact(entry)) is { } damaged)
            {
                throw new InvalidDataException(
                    $"The model is damaged: its entry {damaged.FullName} does not match its checksum.");
            }

            VerifyNames(archive, stream);
        }

        stream.Position = start;
    }

    /// <summary>
    /// No checksum covers a name, and ML.NET does without some entries if it finds none. But each name is stored twice:
    /// in the directory, and before the entry.
    /// </summary>
    private static void VerifyNames(ZipArchive archive, Stream stream)
    {
        stream.Position = 0;
        while (SkipEntry(stream) is { } name)
        {
            if (archive.GetEntry(name) is null)
                throw new InvalidDataException($"The model is damaged: its entry {name} is not in its directory.");
        }
    }

    /// <returns>The entry's name; null past the last one, or past one whose header does not give its size.</returns>
    private static string? SkipEntry(Stream stream)
    {
        Span<byte> header = stackalloc byte[HeaderSize];
        if (stream.ReadAtLeast(header, HeaderSize, throwOnEndOfStream: false) < HeaderSize
            || !header.StartsWith(HeaderSignature))
        {
            return null;
        }

        byte[] name = new byte[BinaryPrimitives.ReadUInt16LittleEndian(header[NameLengthOffset..])];
        stream.ReadExactly(name);
        long extraLength = BinaryPrimitives.ReadUInt16LittleEndian(header[ExtraLengthOffset..]);
        long storedLength = BinaryPrimitives.ReadUInt32LittleEndian(header[StoredLengthOffset..]);
        stream.Position = Math.Min(stream.Length, stream.Position + extraLength + storedLength);
        return Encoding.UTF8.GetString(name);
    }

    public static bool IsIntact(ZipArchiveEntry entry)
    {
        byte[] buffer = new byte[BufferSize];
        using Stream contents = entry.Open();
        uint checksum = 0;
        long length = 0;
        for (int count = contents.Read(buffer); count > 0; count = contents.Read(buffer))
        {
            checksum = Crc32.Append(checksum, buffer.AsSpan(0, count));
            length += count;
        }

        return checksum == entry.Crc32 && length == entry.Length;
    }
}
