using System.Security.Cryptography;
using System.Text;

namespace MLGrammar.Training.Checkpoints;

/// <summary>The bytes of a checkpoint.</summary>
/// <remarks>
/// A signature, the fingerprint of the run, the parts, and the SHA-256 of all that. A part is its name, its length in
/// eight bytes, and what its <see cref="State"/> wrote.
/// </remarks>
internal static class CheckpointFile
{
    private static ReadOnlySpan<byte> Signature => "MLGCHECK"u8;

    public static void Write(string path, byte[] fingerprint, IReadOnlyDictionary<string, Action<State>> parts) =>
        AtomicFile.Write(path, file => Write(file, fingerprint, parts));

    /// <returns>The bytes of each part, by name.</returns>
    /// <exception cref="InputFormatException">The file is damaged, or from another run.</exception>
    public static Dictionary<string, MemoryStream> Read(string path, byte[] fingerprint)
    {
        byte[] bytes = File.ReadAllBytes(path);
        int start = Signature.Length + fingerprint.Length;
        int end = bytes.Length - SHA256.HashSizeInBytes;
        if (end < start || !IsIntact(bytes.AsSpan(..end), hash: bytes.AsSpan(end..)))
            throw Fault("the checkpoint is damaged; train again without resuming");
        if (!bytes.AsSpan(Signature.Length..start).SequenceEqual(fingerprint))
            throw Fault("the checkpoint is from other data, other options or another release");

        Dictionary<string, MemoryStream> parts = [];
        using var reader = new BinaryReader(new MemoryStream(bytes) { Position = start });
        while (reader.BaseStream.Position < end)
        {
            string name = reader.ReadString();
            int length = (int)reader.ReadInt64();
            parts[name] = new MemoryStream(bytes, (int)reader.BaseStream.Position, length);
            reader.BaseStream.Position += length;
        }

        return parts;

        InputFormatException Fault(string cause) => new(path, null, cause);
    }

    private static bool IsIntact(ReadOnlySpan<byte> contents, ReadOnlySpan<byte> hash) =>
        contents.StartsWith(Signature) && hash.SequenceEqual(SHA256.HashData(contents));

    private static void Write(Stream file, byte[] fingerprint, IReadOnlyDictionary<string, Action<State>> parts)
    {
        using var writer = new BinaryWriter(file, Encoding.UTF8, leaveOpen: true);
        writer.Write(Signature);
        writer.Write(fingerprint);
        foreach (var (name, sync) in parts)
        {
            writer.Write(name);

            // A part may be huge, so it goes straight to the file, and its length is filled in afterwards.
            long lengthPosition = file.Position;
            long start = lengthPosition + sizeof(long);
            file.Position = start;
            sync(new State(file, isReading: false));

            long end = file.Position;
            file.Position = lengthPosition;
            writer.Write(end - start);
            file.Position = end;
        }

        file.Position = 0;
        writer.Write(SHA256.HashData(file));
    }
}
