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

        /// <summary>Each coarse grammar and partner says how its weights are written, as the main one does.</summary>
        SparseCascade = 8,
    }

    public static void Write(GrammarData grammar, BinaryWriter writer)
    {
        WriteTable(writer, grammar.Table);
        WeightCodec.Write(writer, grammar);
        WriteOptionalParts(writer, grammar);
    }

    /// <exception cref="InvalidDataException">The bytes are no grammar.</exception>
    public static GrammarData Read(BinaryReader reader)
    {
        try
        {
            RuleTable plain = ReadTable(reader);
            GrammarData grammar = WeightCodec.Read(reader, plain);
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

    private static void WriteOptionalParts(BinaryWriter writer, GrammarData grammar)
    {
        OptionalParts parts = OptionalParts.None;
        if (grammar.Cascade is not null)
            parts |= OptionalParts.Cascade;
        if (grammar.EmptyProbability != 0)
            parts |= OptionalParts.EmptyString;
        if (GrammarSections.AnyIn(grammar))
            parts |= OptionalParts.Sections;
        if (grammar.Cascade is { } stages && stages.Coarse.Concat(stages.Partners).Any(stage => stage.Kept is not null))
            parts |= OptionalParts.SparseCascade;
        writer.Write((byte)parts);

        if (parts.HasFlag(OptionalParts.EmptyString))
            writer.Write(grammar.EmptyProbability);

        if (grammar.Cascade is { } cascade)
        {
            bool maybeSparse = parts.HasFlag(OptionalParts.SparseCascade);
            WeightCodec.Write(writer, cascade.Plain);
            WeightCodec.WriteList(writer, cascade.Coarse, maybeSparse);
            WeightCodec.WriteList(writer, cascade.Partners, maybeSparse);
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
            bool maybeSparse = parts.HasFlag(OptionalParts.SparseCascade);
            RuleShape[] shapes = grammar.Tensors?.Shapes ?? TensorRules.ShapesOf(plain);
            GrammarData plainGrammar = WeightCodec.Read(reader, plain);
            TensorRules[] coarse = WeightCodec.ReadList(reader, plain, shapes, maybeSparse);
            TensorRules[] partners = WeightCodec.ReadList(reader, plain, shapes, maybeSparse);
            grammar = grammar.WithCascade(plainGrammar, coarse, partners);
        }

        grammar = grammar.WithEmptyProbability(emptyProbability);
        return parts.HasFlag(OptionalParts.Sections) ? GrammarSections.Read(grammar, reader) : grammar;
    }
}
