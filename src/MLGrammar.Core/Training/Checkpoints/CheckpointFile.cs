using System.Security.Cryptography;
using MLGrammar.Text;

namespace MLGrammar.Training.Checkpoints;

/// <summary>A signature, the fingerprint of the run, named parts, and the SHA-256 of all that.</summary>
internal static class CheckpointFile
{
    private static ReadOnlySpan<byte> Signature => "MLGCHECK"u8;

    public static void Write(string path, byte[] fingerprint, IEnumerable<KeyValuePair<string, Action<State>>> parts) => AtomicFile.Write(path, file =>
    {
        using var writer = new BinaryWriter(file, System.Text.Encoding.UTF8, leaveOpen: true);
        writer.Write(Signature);
        writer.Write(fingerprint);
        foreach (var (name, sync) in parts)
        {
            writer.Write(name);
            long start = file.Position += sizeof(long);
            sync(new(file, isReading: false));
            long end = file.Position;
            file.Position = start - sizeof(long);
            writer.Write(end - start);
            file.Position = end;
        }

        file.Position = 0;
        writer.Write(SHA256.HashData(file));
    });

    /// <exception cref="InputFormatException">The file is damaged, or from another run.</exception>
    public static Dictionary<string, MemoryStream> Read(string path, byte[] fingerprint)
    {
        byte[] bytes = File.ReadAllBytes(path);
        int start = Signature.Length + fingerprint.Length, end = bytes.Length - SHA256.HashSizeInBytes;
        if (end < start || !bytes.AsSpan().StartsWith(Signature) || !bytes.AsSpan(end).SequenceEqual(SHA256.HashData(bytes.AsSpan(..end))))
            throw new InputFormatException(path, null, "the checkpoint is damaged; train again without resuming");
        if (!bytes.AsSpan(Signature.Length..start).SequenceEqual(fingerprint))
            throw new InputFormatException(path, null, "the checkpoint is from other data, other options or another release");

        Dictionary<string, MemoryStream> parts = [];
        using var reader = new BinaryReader(new MemoryStream(bytes) { Position = start });
        while (reader.BaseStream.Position < end)
        {
            var (name, length) = (reader.ReadString(), (int)reader.ReadInt64());
            parts[name] = new(bytes, (int)reader.BaseStream.Position, length);
            reader.BaseStream.Position += length;
        }

        return parts;
    }
}
