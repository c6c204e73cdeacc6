using Microsoft.ML;
using MLGrammar.Formats.Binary;
using MLGrammar.Learners.Anomalies;

namespace MLGrammar.Persistence;

/// <summary>Everything that decides a detecting transformer's answers, and its bytes.</summary>
/// <remarks>
/// The header and checksum are <see cref="ModelFormat"/>'s. The payload is the names of the tokens, weight (empty for
/// none), score, label and reason columns, the tokenization's number, and then <see cref="DetectorCodec"/>'s bytes.
/// </remarks>
internal sealed record DetectorState(AnomalyDetector Detector, AnomalyColumns Columns)
{
    /// <exception cref="InvalidDataException">The bytes are damaged, or of a newer version.</exception>
    public static DetectorState Read(BinaryReader reader)
    {
        using var payload = new BinaryReader(new MemoryStream(ModelFormat.ReadVerifiedPayload(reader)));
        try
        {
            AnomalyColumns columns = ReadColumns(payload);
            columns.Validate();
            return new DetectorState(new AnomalyDetector(DetectorCodec.Read(payload)), columns);
        }
        catch (Exception error) when (error is ArgumentException or EndOfStreamException)
        {
            throw new InvalidDataException($"The model is damaged: {error.Message}", error);
        }
    }

    public void Write(BinaryWriter writer)
    {
        using var bytes = new MemoryStream();
        using var payload = new BinaryWriter(bytes);
        payload.WriteText(Columns.Tokens);
        payload.WriteText(Columns.Weight ?? "");
        payload.WriteText(Columns.Score);
        payload.WriteText(Columns.PredictedLabel);
        payload.WriteText(Columns.Reason);
        payload.Write((int)Columns.Tokenization);
        DetectorCodec.Write(Detector.Data, payload);
        ModelFormat.WritePayload(bytes.GetBuffer().AsSpan(0, (int)bytes.Length), writer);
    }

    private static AnomalyColumns ReadColumns(BinaryReader reader) => new()
    {
        Tokens = reader.ReadText(),
        Weight = reader.ReadText() is { Length: > 0 } weight ? weight : null,
        Score = reader.ReadText(),
        PredictedLabel = reader.ReadText(),
        Reason = reader.ReadText(),
        Tokenization = (Tokenization)reader.ReadInt32(),
    };
}
