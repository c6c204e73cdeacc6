using System.Security.Cryptography;
using System.Text.Json;
using Microsoft.ML;
using Microsoft.ML.Runtime;
using MLGrammar.Formats;

namespace MLGrammar.Persistence;

/// <summary>The bytes of a saved transformer: a signature, a version, the payload's SHA-256 and the payload. See docs/formats.md.</summary>
internal static class ModelFormat
{
    private const int Version = 1;
    private static readonly JsonSerializerOptions Json = new()
    {
        NumberHandling = System.Text.Json.Serialization.JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    private static ReadOnlySpan<byte> Signature => "MLGRAMMR"u8;

    public static void Write(GrammarTransformer transformer, BinaryWriter writer)
    {
        using var payload = new MemoryStream();
        using var contents = new BinaryWriter(payload);
        GrammarCodec.WriteText(contents, JsonSerializer.Serialize(new Settings(transformer.Columns, transformer.Decoding, transformer.MaximumLength, transformer.Exact, transformer.Summary), Json));
        GrammarCodec.Write(transformer.Grammar.Data, contents);

        ReadOnlySpan<byte> bytes = payload.GetBuffer().AsSpan(0, (int)payload.Length);
        writer.Write(Signature);
        writer.Write(Version);
        writer.Write(SHA256.HashData(bytes));
        writer.Write(bytes);
    }

    public static GrammarTransformer Read(IHostEnvironment environment, BinaryReader reader)
    {
        Stream stream = reader.BaseStream;
        if (stream.Length - stream.Position < Signature.Length + sizeof(int) + SHA256.HashSizeInBytes || !Signature.SequenceEqual(reader.ReadBytes(Signature.Length)))
            throw new InvalidDataException("The model is damaged: its grammar does not start with MLGrammar's signature.");
        if (reader.ReadInt32() is not Version and var version)
            throw new InvalidDataException($"The model has format version {version}, and this release reads up to {Version}. Use a newer MLGrammar.");

        byte[] checksum = reader.ReadBytes(SHA256.HashSizeInBytes);
        byte[] payload = new byte[stream.Length - stream.Position];
        stream.ReadExactly(payload);
        if (!checksum.SequenceEqual(SHA256.HashData(payload)))
            throw new InvalidDataException("The model is damaged: its grammar does not match its checksum.");
        using var contents = new BinaryReader(new MemoryStream(payload));
        try
        {
            Settings settings = JsonSerializer.Deserialize<Settings>(GrammarCodec.ReadText(contents), Json) ?? throw new JsonException("There are no settings.");
            return new(environment, new Grammar(GrammarCodec.Read(contents)), settings.Summary, settings.Columns, settings.Decoding, settings.MaximumLength, settings.Exact);
        }
        catch (Exception error) when (error is JsonException or ArgumentException or EndOfStreamException)
        {
            throw new InvalidDataException($"The model is damaged: {error.Message}", error);
        }
    }

    private sealed record Settings(GrammarColumns Columns, Decoding Decoding, int MaximumLength, bool Exact, TrainingSummary? Summary);
}
