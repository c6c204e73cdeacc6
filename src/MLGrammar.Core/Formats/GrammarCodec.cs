using System.Runtime.InteropServices;
using MLGrammar.Grammars;

namespace MLGrammar.Formats;

/// <summary>A grammar as little-endian bytes. Decoding trusts no count, and goes through the builder's checks.</summary>
internal static class GrammarCodec
{
    public static void Write(Grammar grammar, BinaryWriter writer)
    {
        RuleTable table = grammar.Table;
        writer.Write(table.Symbols.Length);
        foreach (Symbol symbol in table.Symbols)
        {
            WriteText(writer, symbol.Name);
            writer.Write(symbol.States);
            WriteTexts(writer, symbol.Labels);
        }

        writer.Write(table.Start.Index);
        WriteTexts(writer, table.Words);
        writer.Write(table.RuleCount);
        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            writer.Write(table.Head(rule).Index);
            WriteArray(writer, table.Body(rule));
            WriteArray<double>(writer, grammar.Weights.AsSpan(table.WeightRange(rule)));
        }
    }

    /// <exception cref="InvalidDataException">The bytes are no grammar.</exception>
    public static Grammar Read(BinaryReader reader)
    {
        try
        {
            var builder = new GrammarBuilder();
            List<Symbol> symbols = [.. Enumerable.Range(0, ReadCount(reader, 1)).Select(_ => builder.AddSymbol(ReadText(reader), reader.ReadInt32(), ReadTexts(reader)))];
            Symbol start = symbols[reader.ReadInt32()];
            List<string> words = ReadTexts(reader);
            for (int remaining = ReadCount(reader, 1); remaining > 0; remaining--)
            {
                Symbol head = symbols[reader.ReadInt32()];
                RuleItem[] body = Array.ConvertAll(ReadArray<int>(reader), item => item < 0 ? new RuleItem(words[~item]) : new RuleItem(symbols[item]));
                builder.AddRule(head, body, ReadArray<double>(reader));
            }

            return builder.Build(start);
        }
        catch (Exception error) when (error is ArgumentException or EndOfStreamException)
        {
            throw new InvalidDataException($"The saved grammar is damaged: {error.Message}", error);
        }
    }

    /// <summary>UTF-16 code units, which keep even half a surrogate pair.</summary>
    public static void WriteText(BinaryWriter writer, string text) => WriteArray(writer, text.AsSpan());

    public static string ReadText(BinaryReader reader) => new(ReadArray<char>(reader));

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
