using MLGrammar.Corpora;
using MLGrammar.Formats.Binary;
using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Learners.Anomalies;

/// <summary>The bytes of a detector.</summary>
/// <remarks>
/// In order, with each list after its length: the token classes (name, pattern); whether values are masked; the shapes
/// of event ids (text, kind); the words; the rows (count, events); the tails (values, surprisals, ceiling, scale); the
/// threshold; whether new events are flagged; whether empty rows are normal; the seed; the notes; the warnings; and
/// whether a grammar follows, as <see cref="GrammarCodec"/> writes it.
/// </remarks>
internal static class DetectorCodec
{
    public static void Write(DetectorData data, BinaryWriter writer)
    {
        WriteMask(data.Mask, writer);
        writer.WriteTexts(data.Words);
        WriteRows(data.Rows, writer);
        WriteCalibration(data.Calibration, writer);
        writer.Write(data.AllowsEmptyRows);
        writer.Write(data.Seed);
        writer.WriteTexts(data.Notes);
        writer.WriteTexts(data.Warnings);
        writer.Write(data.Grammar is not null);
        if (data.Grammar is not null)
            GrammarCodec.Write(data.Grammar.Data, writer);
    }

    /// <exception cref="InvalidDataException">A count, index or number is out of range.</exception>
    public static DetectorData Read(BinaryReader reader)
    {
        TokenMask mask = ReadMask(reader);
        var words = new Vocabulary(reader.ReadTexts());
        Row[] rows = ReadList(reader, () => ReadRow(reader, words.Count));
        Require(rows.Length > 0, "rows");

        return new DetectorData(mask, words, rows, Grammar: null, ReadCalibration(reader))
        {
            AllowsEmptyRows = reader.ReadBoolean(),
            Seed = reader.ReadInt32(),
            Notes = reader.ReadTexts(),
            Warnings = reader.ReadTexts(),
            Grammar = reader.ReadBoolean() ? ReadGrammar(reader, words) : null,
        };
    }

    private static void WriteMask(TokenMask mask, BinaryWriter writer)
    {
        TokenClassSection.WriteClasses(mask.Classes, writer);
        writer.Write(mask.MasksValues);
        writer.Write(mask.EventIds.Count);
        foreach (TokenShape shape in mask.EventIds)
        {
            writer.WriteText(shape.Text);
            writer.Write((int)shape.Kind);
        }
    }

    private static TokenMask ReadMask(BinaryReader reader)
    {
        TokenClass[] classes = TokenClassSection.ReadClasses(reader);
        bool masksValues = reader.ReadBoolean();
        TokenShape[] eventIds = ReadList(reader, () => ReadShape(reader));
        return new TokenMask(classes, masksValues, [.. eventIds]);
    }

    private static TokenShape ReadShape(BinaryReader reader) =>
        new(Text: reader.ReadText(), Kind: (ValueKind)reader.ReadInt32());

    private static void WriteRows(Row[] rows, BinaryWriter writer)
    {
        writer.Write(rows.Length);
        foreach (Row row in rows)
        {
            writer.Write(row.Count);
            writer.WriteArray<int>(row.Events);
        }
    }

    private static Row ReadRow(BinaryReader reader, int wordCount)
    {
        double count = reader.ReadDouble();
        int[] events = reader.ReadArray<int>();
        bool hasWords = events.Length > 0 && !events.AsSpan().ContainsAnyExceptInRange(0, wordCount - 1);
        Require(double.IsFinite(count) && count >= 1 && wordCount > 0 && hasWords, "rows");
        return new Row(events, count);
    }

    private static void WriteCalibration(Calibration calibration, BinaryWriter writer)
    {
        writer.Write(calibration.Tails.Length);
        foreach (Tail tail in calibration.Tails)
        {
            writer.WriteArray<double>(tail.Values);
            writer.WriteArray<double>(tail.Surprisals);
            writer.Write(tail.Ceiling);
            writer.Write(tail.Scale);
        }

        writer.Write(calibration.Threshold);
        writer.Write(calibration.FlagsNewEvents);
    }

    private static Calibration ReadCalibration(BinaryReader reader)
    {
        Tail[] tails = ReadList(reader, () => ReadTail(reader));
        double threshold = reader.ReadDouble();
        Require(tails.Length == Profile.EvidenceCount && IsMagnitude(threshold), "threshold");
        return new Calibration(tails, threshold, reader.ReadBoolean());
    }

    private static Tail ReadTail(BinaryReader reader)
    {
        double[] values = reader.ReadArray<double>();
        double[] surprisals = reader.ReadArray<double>();
        double ceiling = reader.ReadDouble();
        double scale = reader.ReadDouble();

        bool rises = values is [0, ..] && values.Zip(values.Skip(1)).All(pair => pair.First < pair.Second);
        bool isFinite = values.Concat(surprisals).All(IsMagnitude) && IsMagnitude(ceiling) && IsMagnitude(scale);
        Require(rises && isFinite && values.Length == surprisals.Length && scale > 0, "calibration");
        return new Tail(values, surprisals, ceiling, scale);
    }

    private static Grammar ReadGrammar(BinaryReader reader, Vocabulary words)
    {
        var grammar = new Grammar(GrammarCodec.Read(reader));
        Require(!grammar.IsSigned && grammar.Words.All(word => words.IndexOf(word) >= 0), "grammar");
        return grammar;
    }

    private static T[] ReadList<T>(BinaryReader reader, Func<T> readItem) =>
        [.. Enumerable.Range(0, reader.ReadCount(sizeof(int))).Select(_ => readItem())];

    private static bool IsMagnitude(double value) => double.IsFinite(value) && value >= 0;

    private static void Require(bool condition, string part)
    {
        if (!condition)
            throw new InvalidDataException($"The model is damaged: its detector has unusable {part}.");
    }
}
