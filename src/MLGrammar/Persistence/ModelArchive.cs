using System.IO.Compression;

namespace MLGrammar.Persistence;

/// <summary>Checks the zip file of a saved model before ML.NET reads it.</summary>
/// <remarks>
/// Neither ML.NET nor .NET's zip reader looks at an entry's CRC-32, and ML.NET's readers trust what they find: one
/// flipped bit in a saved schema can keep them busy for ever.
/// </remarks>
internal static class ModelArchive
{
    private const int BufferSize = 1 << 16;

    /// <summary>Reads every entry, and leaves a seekable stream where it was.</summary>
    /// <exception cref="InvalidDataException">It is no zip file, or an entry is not as it was saved.</exception>
    public static void Verify(Stream stream)
    {
        long start = stream.Position;
        byte[] buffer = new byte[BufferSize];
        using (var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true))
        {
            if (archive.Entries.FirstOrDefault(entry => !IsIntact(entry, buffer)) is { } damaged)
            {
                throw new InvalidDataException(
                    $"The model is damaged: its entry {damaged.FullName} does not match its checksum.");
            }
        }

        stream.Position = start;
    }

    private static bool IsIntact(ZipArchiveEntry entry, byte[] buffer)
    {
        using Stream contents = entry.Open();
        uint checksum = 0;
        long length = 0;
        while (contents.Read(buffer) is > 0 and var count)
        {
            checksum = Crc32.Append(checksum, buffer.AsSpan(0, count));
            length += count;
        }

        return checksum == entry.Crc32 && length == entry.Length;
    }
}
