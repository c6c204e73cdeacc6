using System.Runtime.InteropServices;
using MLGrammar.Model;

namespace MLGrammar.Formats;

/// <summary>A grammar as little-endian bytes. Decoding trusts no count, and goes through the builder's checks.</summary>
internal static class GrammarCodec
{
    /// <summary>Flags for the parts that may follow the weights.</summary>
    private const int HasCascade = 1, HasEmptyString = 2;

    public static void Write(GrammarData grammar, BinaryWriter writer)
    {
        RuleTable table = grammar.Table;
        writer.Write(table.Symbols.Length);
        foreach (Symbol symbol in table.Symbols)
        {
            WriteText(writer, symbol.Name);
            WriteTexts(writer, symbol.Labels);
        }

        writer.Write(table.Start.Index);
        WriteTexts(writer, table.Words);
        writer.Write(table.RuleCount);
        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            writer.Write(table.Head(rule).Index);
            WriteArray(writer, table.Body(rule));
        }

        WriteWeights(writer, grammar);
        writer.Write((byte)((grammar.Cascade is null ? 0 : HasCascade) | (grammar.EmptyProbability == 0 ? 0 : HasEmptyString)));
        if (grammar.EmptyProbability != 0)
            writer.Write(grammar.EmptyProbability);
        if (grammar.Cascade is not { } cascade)
            return;
        WriteWeights(writer, cascade.Plain);
        WriteTensors(writer, cascade.Coarse);
        WriteTensors(writer, cascade.Partners);
    }

    /// <exception cref="InvalidDataException">The bytes are no grammar.</exception>
    public static GrammarData Read(BinaryReader reader)
    {
        try
        {
            var builder = new GrammarDataBuilder();
            List<Symbol> symbols = [.. Enumerable.Range(0, ReadCount(reader, 1)).Select(_ => builder.AddSymbol(ReadText(reader), labels: ReadTexts(reader)))];
            Symbol start = symbols[reader.ReadInt32()];
            List<string> words = ReadTexts(reader);
            for (int remaining = ReadCount(reader, 1); remaining > 0; remaining--)
            {
                Symbol head = symbols[reader.ReadInt32()];
                RuleItem[] body = Array.ConvertAll(ReadArray<int>(reader), item => item < 0 ? new RuleItem(words[~item]) : new RuleItem(symbols[item]));
                builder.AddRule(head, body, 0);
            }

            RuleTable table = builder.Build(start).Table;
            GrammarData grammar = ReadWeights(reader, table);
            byte parts = reader.ReadByte();
            double empty = (parts & HasEmptyString) == 0 ? 0 : reader.ReadDouble();
            if ((parts & HasCascade) != 0)
                grammar = grammar.WithCascade(ReadWeights(reader, table), ReadTensors(reader, table), ReadTensors(reader, table));
            return grammar.WithEmptyProbability(empty);
        }
        catch (Exception error) when (error is ArgumentException or EndOfStreamException)
        {
            throw new InvalidDataException($"The saved grammar is damaged: {error.Message}", error);
        }
    }

    /// <summary>UTF-16 code units, which keep even half a surrogate pair.</summary>
    public static void WriteText(BinaryWriter writer, string text) => WriteArray(writer, text.AsSpan());

    public static string ReadText(BinaryReader reader) => new(ReadArray<char>(reader));

    /// <summary>Writes the states of each symbol, then the weights: as floats if that loses nothing, and otherwise as doubles.</summary>
    private static void WriteWeights(BinaryWriter writer, GrammarData grammar)
    {
        WriteArray<int>(writer, Array.ConvertAll(grammar.Table.Symbols, symbol => symbol.States));
        bool single = Array.TrueForAll(grammar.Weights, weight => (float)weight == weight);
        writer.Write(single);
        if (single)
            SparseFloats.Write<double>(writer, grammar.Weights);
        else
            WriteArray<double>(writer, grammar.Weights);
    }

    private static GrammarData ReadWeights(BinaryReader reader, RuleTable plain)
    {
        RuleTable table = ReadStates(reader, plain);
        double[] weights = reader.ReadBoolean() ? SparseFloats.Read<double>(reader, table.WeightCount) : ReadArray<double>(reader);
        return weights.Length == table.WeightCount ? GrammarData.Checked(table, weights) : throw new ArgumentException("The weights do not match the rules.");
    }

    private static void WriteTensors(BinaryWriter writer, TensorRules[] grammars)
    {
        writer.Write(grammars.Length);
        foreach (TensorRules tensors in grammars)
        {
            WriteArray<int>(writer, tensors.States);
            SparseFloats.Write(writer, tensors.Weights);
        }
    }

    private static TensorRules[] ReadTensors(BinaryReader reader, RuleTable plain)
    {
        RuleShape[] shapes = TensorRules.ShapesOf(plain);
        return [.. Enumerable.Range(0, ReadCount(reader, 1)).Select(_ => ReadOne(ReadStates(reader, plain)))];

        TensorRules ReadOne(RuleTable table) =>
            new(shapes, Array.ConvertAll(table.Symbols, symbol => symbol.States), SparseFloats.Read<float>(reader, table.WeightCount, TensorRules.Overrun));
    }

    private static RuleTable ReadStates(BinaryReader reader, RuleTable plain) =>
        ReadArray<int>(reader) is var states && states.Length == plain.Symbols.Length ? plain.WithStates(states) : throw new ArgumentException("The states do not match the symbols.");

    private static void WriteTexts(BinaryWriter writer, IReadOnlyList<string> texts)
    {
        writer.Write(texts.Count);
        foreach (string text in texts)
            WriteText(writer, text);
    }

    private static List<string> ReadTexts(BinaryReader reader) => [.. Enumerable.Range(0, ReadCount(reader, sizeof(int))).Select(_ => ReadText(reader))];

    private static void WriteArray<T>(BinaryWriter writer, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        writer.Write(values.Length);
        writer.Write(MemoryMarshal.AsBytes(values));
    }

    private static unsafe T[] ReadArray<T>(BinaryReader reader)
        where T : unmanaged
    {
        var values = new T[ReadCount(reader, sizeof(T))];
        reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    private static int ReadCount(BinaryReader reader, int bytesEach)
    {
        int count = reader.ReadInt32();
        return count >= 0 && (long)count * bytesEach <= reader.BaseStream.Length - reader.BaseStream.Position
            ? count
            : throw new InvalidDataException($"The saved grammar is damaged: it claims {count} entries, which its size cannot hold.");
    }
}
