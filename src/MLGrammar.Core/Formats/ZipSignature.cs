namespace MLGrammar.Formats;

/// <summary>Tells a saved model from grammar text, whatever the file is called.</summary>
internal static class ZipSignature
{
    private static ReadOnlySpan<byte> Bytes => [(byte)'P', (byte)'K', 3, 4];

    public static bool IsAtStartOf(string path)
    {
        // A pipe has no length, and to open it again would wait for another writer.
        if (new FileInfo(path).Length < Bytes.Length)
            return false;

        using FileStream stream = File.OpenRead(path);
        Span<byte> start = stackalloc byte[Bytes.Length];
        stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        return start.SequenceEqual(Bytes);
    }
}
