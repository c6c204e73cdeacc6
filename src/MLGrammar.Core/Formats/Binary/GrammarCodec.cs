using MLGrammar.Model;

namespace MLGrammar.Formats.Binary;

/// <summary>A grammar as little-endian bytes.</summary>
/// <remarks>
/// In order: the symbols, the start symbol, the words, the rules, the weights, a byte of flags, and the optional parts
/// that those announce. A list starts with its length. Decoding trusts no count, and goes through the builder's checks.
/// </remarks>
internal static class GrammarCodec
{
    [Flags]
    private enum OptionalParts : byte
    {
        None = 0,
        Cascade = 1,
        EmptyString = 2,
        Sections = 4,
    }

    public static void Write(GrammarData grammar, BinaryWriter writer)
    {
        WriteTable(writer, grammar.Table);
        WriteWeights(writer, grammar);
        WriteOptionalParts(writer, grammar);
    }

    /// <exception cref="InvalidDataException">The bytes are no grammar.</exception>
    public static GrammarData Read(BinaryReader reader)
    {
        try
        {
            RuleTable plain = ReadTable(reader);
            GrammarData grammar = ReadWeights(reader, plain);
            return ReadOptionalParts(reader, grammar, plain);
        }
        catch (Exception error) when (error is ArgumentException or EndOfStreamException)
        {
            throw new InvalidDataException($"The saved grammar is damaged: {error.Message}", error);
        }
    }

    private static void WriteTable(BinaryWriter writer, RuleTable table)
    {
        writer.Write(table.Symbols.Length);
        foreach (Symbol symbol in table.Symbols)
        {
            writer.WriteText(symbol.Name);
            writer.WriteTexts(symbol.Labels);
        }

        writer.Write(table.Start.Index);
        writer.WriteTexts(table.Words);

        writer.Write(table.RuleCount);
        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            writer.Write(table.Head(rule).Index);
            writer.WriteArray(table.Body(rule));
        }
    }

    /// <summary>Reads the rules with one state for each symbol. Each set of weights brings its own states.</summary>
    private static RuleTable ReadTable(BinaryReader reader)
    {
        var builder = new GrammarDataBuilder { AllowsSymbolsWithoutRules = true };

        // These are lists because a bad index into one is an ArgumentException, which is reported as damage.
        var symbols = new List<Symbol>();
        for (int remaining = reader.ReadCount(); remaining > 0; remaining--)
        {
            string name = reader.ReadText();
            List<string> labels = reader.ReadTexts();
            symbols.Add(builder.AddSymbol(name, labels: labels));
        }

        Symbol start = symbols[reader.ReadInt32()];
        List<string> words = reader.ReadTexts();

        for (int remaining = reader.ReadCount(); remaining > 0; remaining--)
        {
            Symbol head = symbols[reader.ReadInt32()];
            RuleItem[] body = Array.ConvertAll(reader.ReadArray<int>(), ToItem);
            if (body.Length == 0)
                throw new ArgumentException("A rule has an empty right side.");
            builder.AddRule(head, body, weights: 0);
        }

        return builder.Build(start).Table;

        RuleItem ToItem(int item) => item < 0 ? new RuleItem(words[~item]) : new RuleItem(symbols[item]);
    }

    /// <summary>Writes each symbol's states, then the weights: as floats if that loses nothing, or doubles.</summary>
    private static void WriteWeights(BinaryWriter writer, GrammarData grammar)
    {
        writer.WriteArray<int>(grammar.Table.StateCountsOfSymbols());

        bool fitsFloats = Array.TrueForAll(grammar.Weights, weight => (float)weight == weight);
        writer.Write(fitsFloats);
        if (fitsFloats)
            SparseFloats.Write<double>(writer, grammar.Weights);
        else
            writer.WriteArray<double>(grammar.Weights);
    }

    private static GrammarData ReadWeights(BinaryReader reader, RuleTable plain)
    {
        RuleTable table = ReadStates(reader, plain);

        bool fitsFloats = reader.ReadBoolean();
        double[] weights = fitsFloats
            ? SparseFloats.Read<double>(reader, table.WeightCount)
            : reader.ReadArray<double>();
        if (weights.Length != table.WeightCount)
            throw new ArgumentException("The weights do not match the rules.");

        return GrammarData.Checked(table, weights);
    }

    private static void WriteOptionalParts(BinaryWriter writer, GrammarData grammar)
    {
        OptionalParts parts = OptionalParts.None;
        if (grammar.Cascade is not null)
            parts |= OptionalParts.Cascade;
        if (grammar.EmptyProbability != 0)
            parts |= OptionalParts.EmptyString;
        if (GrammarSections.AnyIn(grammar))
            parts |= OptionalParts.Sections;
        writer.Write((byte)parts);

        if (parts.HasFlag(OptionalParts.EmptyString))
            writer.Write(grammar.EmptyProbability);

        if (grammar.Cascade is { } cascade)
        {
            WriteWeights(writer, cascade.Plain);
            WriteTensors(writer, cascade.Coarse);
            WriteTensors(writer, cascade.Partners);
        }

        if (parts.HasFlag(OptionalParts.Sections))
            GrammarSections.Write(grammar, writer);
    }

    private static GrammarData ReadOptionalParts(BinaryReader reader, GrammarData grammar, RuleTable plain)
    {
        var parts = (OptionalParts)reader.ReadByte();
        double emptyProbability = parts.HasFlag(OptionalParts.EmptyString) ? reader.ReadDouble() : 0;

        if (parts.HasFlag(OptionalParts.Cascade))
        {
            GrammarData plainGrammar = ReadWeights(reader, plain);
            TensorRules[] coarse = ReadTensors(reader, plain);
            TensorRules[] partners = ReadTensors(reader, plain);
            grammar = grammar.WithCascade(plainGrammar, coarse, partners);
        }

        grammar = grammar.WithEmptyProbability(emptyProbability);
        return parts.HasFlag(OptionalParts.Sections) ? GrammarSections.Read(grammar, reader) : grammar;
    }

    private static void WriteTensors(BinaryWriter writer, TensorRules[] grammars)
    {
        writer.Write(grammars.Length);
        foreach (TensorRules tensors in grammars)
        {
            writer.WriteArray<int>(tensors.States);
            SparseFloats.Write(writer, tensors.Weights);
        }
    }

    private static TensorRules[] ReadTensors(BinaryReader reader, RuleTable plain)
    {
        RuleShape[] shapes = TensorRules.ShapesOf(plain);
        var grammars = new List<TensorRules>();
        for (int remaining = reader.ReadCount(); remaining > 0; remaining--)
        {
            RuleTable table = ReadStates(reader, plain);
            float[] values = SparseFloats.Read<float>(reader, table.WeightCount, TensorRules.Overrun);
            grammars.Add(new TensorRules(shapes, table.StateCountsOfSymbols(), values));
        }

        return [.. grammars];
    }

    private static RuleTable ReadStates(BinaryReader reader, RuleTable plain)
    {
        int[] states = reader.ReadArray<int>();
        if (states.Length != plain.Symbols.Length)
            throw new ArgumentException("The states do not match the symbols.");

        return plain.WithStates(states);
    }
}
