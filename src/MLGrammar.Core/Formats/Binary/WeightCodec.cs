using MLGrammar.Model;

namespace MLGrammar.Formats.Binary;

/// <summary>One set of weights for a table of rules, as bytes.</summary>
/// <remarks>
/// In order: an array of each symbol's states, a byte for the <see cref="Layout"/>, and the weights in that layout. In
/// a list of tensors the byte is left out if none is sparse, as in format 1.
/// </remarks>
internal static class WeightCodec
{
    private enum Layout : byte
    {
        /// <summary>An array of doubles.</summary>
        Doubles = 0,

        /// <summary><see cref="SparseFloats"/>, for weights that lose nothing by it.</summary>
        Floats = 1,

        /// <summary>
        /// The two arrays of <see cref="Model.KeptPairs"/>, in 32-bit integers, and then <see cref="SparseFloats"/> of
        /// the weights that are stored.
        /// </summary>
        KeptPairs = 2,
    }

    public static void Write(BinaryWriter writer, GrammarData grammar)
    {
        if (grammar.Tensors is { } tensors)
        {
            WriteTensors(writer, tensors, withLayout: true);
            return;
        }

        bool fitsFloats = Array.TrueForAll(grammar.Weights, weight => (float)weight == weight);
        writer.WriteArray<int>(grammar.Table.StateCountsOfSymbols());
        writer.Write((byte)(fitsFloats ? Layout.Floats : Layout.Doubles));
        if (fitsFloats)
            SparseFloats.Write<double>(writer, grammar.Weights);
        else
            writer.WriteArray<double>(grammar.Weights);
    }

    /// <summary>Reads a grammar, given its rules with one state for each symbol.</summary>
    public static GrammarData Read(BinaryReader reader, RuleTable plain)
    {
        RuleTable table = ReadStates(reader, plain);
        var layout = (Layout)reader.ReadByte();
        bool isLatent = table.StateCount > table.Symbols.Length;
        bool isTensors = layout switch
        {
            Layout.Doubles => false,
            Layout.Floats => isLatent && TensorRules.CanHold(table),
            _ => true,
        };
        if (isTensors)
            return GrammarData.OfTensors(table, ReadTensors(reader, table, TensorRules.ShapesOf(table), layout));

        double[] weights = layout == Layout.Floats
            ? SparseFloats.Read<double>(reader, table.WeightCount)
            : reader.ReadArray<double>();
        if (weights.Length != table.WeightCount)
            throw new ArgumentException("The weights do not match the rules.");

        return GrammarData.Checked(table, weights);
    }

    public static void WriteList(BinaryWriter writer, TensorRules[] grammars, bool withLayouts)
    {
        writer.Write(grammars.Length);
        foreach (TensorRules tensors in grammars)
            WriteTensors(writer, tensors, withLayouts);
    }

    public static TensorRules[] ReadList(BinaryReader reader, RuleTable plain, RuleShape[] shapes, bool withLayouts)
    {
        var grammars = new List<TensorRules>();
        for (int remaining = reader.ReadCount(); remaining > 0; remaining--)
        {
            RuleTable table = ReadStates(reader, plain);
            Layout layout = withLayouts ? (Layout)reader.ReadByte() : Layout.Floats;
            grammars.Add(ReadTensors(reader, table, shapes, layout));
        }

        return [.. grammars];
    }

    private static void WriteTensors(BinaryWriter writer, TensorRules tensors, bool withLayout)
    {
        writer.WriteArray<int>(tensors.States);
        if (withLayout)
            writer.Write((byte)(tensors.Kept is null ? Layout.Floats : Layout.KeptPairs));

        if (tensors.Kept is { } kept)
        {
            writer.WriteArray(kept.Starts);
            writer.WriteArray(kept.All);
        }

        SparseFloats.Write(writer, tensors.Weights);
    }

    private static TensorRules ReadTensors(BinaryReader reader, RuleTable table, RuleShape[] shapes, Layout layout)
    {
        KeptPairs? kept = layout switch
        {
            Layout.Floats => null,
            Layout.KeptPairs => new(reader.ReadArray<int>(), reader.ReadArray<StatePair>()),
            _ => throw new ArgumentException($"There is no layout of tensors numbered {(int)layout}."),
        };

        // The rules say how many weights follow, and nothing is allocated for them until that has been checked.
        int[] states = table.StateCountsOfSymbols();
        return new(shapes, states, kept, count => SparseFloats.Read<float>(reader, count, TensorRules.Overrun));
    }

    private static RuleTable ReadStates(BinaryReader reader, RuleTable plain)
    {
        int[] states = reader.ReadArray<int>();
        if (states.Length != plain.Symbols.Length)
            throw new ArgumentException("The states do not match the symbols.");

        return plain.WithStates(states);
    }
}
