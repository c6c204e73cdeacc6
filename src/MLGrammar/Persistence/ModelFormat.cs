using System.Security.Cryptography;
using System.Text.Json;
using MLGrammar.Formats.Binary;

namespace MLGrammar.Persistence;

/// <summary>The bytes of a saved transformer: a signature, a version, the payload's SHA-256 and the payload.</summary>
/// <remarks>The payload is the settings as JSON, followed by the grammar. See docs/formats.md.</remarks>
internal static class ModelFormat
{
    private const int Version = 2;

    private static ReadOnlySpan<byte> Signature => "MLGRAMMR"u8;

    private static int HeaderSize => Signature.Length + sizeof(int) + SHA256.HashSizeInBytes;

    public static void Write(TransformerState state, BinaryWriter writer) => WritePayload(Encode(state), writer);

    public static void WritePayload(ReadOnlySpan<byte> payload, BinaryWriter writer)
    {
        writer.Write(Signature);
        writer.Write(Version);
        writer.Write(SHA256.HashData(payload));
        writer.Write(payload);
    }

    /// <exception cref="InvalidDataException">The bytes are damaged, or of a newer version.</exception>
    public static TransformerState Read(BinaryReader reader) => Read(reader, RemainingBytes(reader));

    /// <summary>The same for a stream that cannot tell its length.</summary>
    public static TransformerState Read(BinaryReader reader, long length)
    {
        byte[] payload = ReadVerifiedPayload(reader, length);
        try
        {
            return Decode(payload);
        }
        catch (Exception error) when (error is JsonException or ArgumentException or EndOfStreamException)
        {
            throw new InvalidDataException($"The model is damaged: {error.Message}", error);
        }
    }

    public static byte[] ReadVerifiedPayload(BinaryReader reader) =>
        ReadVerifiedPayload(reader, RemainingBytes(reader));

    private static long RemainingBytes(BinaryReader reader) => reader.BaseStream.Length - reader.BaseStream.Position;

    private static byte[] ReadVerifiedPayload(BinaryReader reader, long length)
    {
        bool hasHeader = length >= HeaderSize;
        if (!hasHeader || !Signature.SequenceEqual(reader.ReadBytes(Signature.Length)))
        {
            throw new InvalidDataException(
                "The model is damaged: its grammar does not start with MLGrammar's signature.");
        }

        int version = reader.ReadInt32();
        if (version is < 1 or > Version)
        {
            throw new InvalidDataException(
                $"The model has format version {version}, and this release reads up to {Version}. "
                + "Use a newer MLGrammar.");
        }

        byte[] checksum = reader.ReadBytes(SHA256.HashSizeInBytes);
        byte[] payload = new byte[length - HeaderSize];
        reader.BaseStream.ReadExactly(payload);
        if (!checksum.SequenceEqual(SHA256.HashData(payload)))
            throw new InvalidDataException("The model is damaged: its grammar does not match its checksum.");

        return payload;
    }

    private static ReadOnlySpan<byte> Encode(TransformerState state)
    {
        var settings = new ModelSettings(
            state.Columns, state.Decoding, state.MaximumLength, state.Exact, state.Summary);

        using var payload = new MemoryStream();
        using var writer = new BinaryWriter(payload);
        writer.WriteText(settings.ToJson());
        GrammarCodec.Write(state.Grammar.Data, writer);
        return payload.GetBuffer().AsSpan(0, (int)payload.Length);
    }

    private static TransformerState Decode(byte[] payload)
    {
        using var reader = new BinaryReader(new MemoryStream(payload));
        ModelSettings settings = ModelSettings.FromJson(reader.ReadText());
        var grammar = new Grammar(GrammarCodec.Read(reader));

        var state = new TransformerState(grammar, settings.Columns)
        {
            Summary = settings.Summary,
            Decoding = settings.Decoding,
            MaximumLength = settings.MaximumLength,
            Exact = settings.Exact,
        };
        state.Validate();
        return state;
    }
}
