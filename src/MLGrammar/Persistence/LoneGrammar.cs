using System.IO.Compression;

namespace MLGrammar.Persistence;

/// <summary>Reads a saved model that is one grammar's transformer and nothing else, without ML.NET's loader.</summary>
/// <remarks>
/// That loader unpacks the file to disk and prepares codecs for every type of column, which takes longer than reading
/// the grammar. This one judges no file: whatever it cannot read is left to the other, which names the fault.
/// </remarks>
internal static class LoneGrammar
{
    private const string GrammarEntry = "TransformerChain/Grammar.bin";

    /// <summary>Deflate cannot expand data further, so a greater length is a false one.</summary>
    private const int MaxExpansion = 1032;

    private static readonly string[] OtherEntries =
        ["TrainingInfo/Version.txt", "TransformerChain/Model.key", "Schema"];

    /// <summary>Leaves the stream, which must be seekable, where it was.</summary>
    /// <returns>Null if the bytes are anything but a sound model of that kind.</returns>
    public static TransformerState? TryRead(Stream stream)
    {
        long start = stream.Position;
        try
        {
            using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            return FindGrammar(archive, stream.Length) is { } entry ? Read(entry) : null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return null;
        }
        finally
        {
            stream.Position = start;
        }
    }

    /// <summary>The grammar's own entry needs no check here, since it holds its SHA-256.</summary>
    private static ZipArchiveEntry? FindGrammar(ZipArchive archive, long fileLength)
    {
        ZipArchiveEntry? grammar = null;
        foreach (ZipArchiveEntry entry in archive.Entries)
        {
            // ML.NET on Windows writes that system's separator.
            string name = entry.FullName.Replace('\\', '/');
            if (name == GrammarEntry && entry.Length <= MaxExpansion * fileLength)
                grammar = entry;
            else if (Array.IndexOf(OtherEntries, name) < 0 || !ModelArchive.IsIntact(entry))
                return null;
        }

        return grammar;
    }

    private static TransformerState Read(ZipArchiveEntry entry)
    {
        using var reader = new BinaryReader(entry.Open());
        return ModelFormat.Read(reader, entry.Length);
    }
}
