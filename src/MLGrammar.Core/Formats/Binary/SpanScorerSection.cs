using System.Numerics.Tensors;
using MLGrammar.Model;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;

namespace MLGrammar.Formats.Binary;

/// <summary>
/// A <see cref="SpanScorer"/>: its size as a 32-bit integer; arrays of its tag symbols and its phrase symbols; an array
/// of its features' 64-bit keys, and one of their rows; then each of its matrices as an array of floats, row by row.
/// </summary>
internal sealed class SpanScorerSection : IGrammarSection
{
    /// <summary>Training leaves weights of a few units. With none over this, no sum can overflow.</summary>
    private const float MaxWeight = 1e4f;

    public string Name => "span scorer";

    public bool IsIn(GrammarData grammar) => grammar.Scorer is not null;

    public void Write(GrammarData grammar, BinaryWriter writer)
    {
        SpanScorer scorer = grammar.Scorer!;
        writer.Write(scorer.Size);
        writer.WriteArray<int>(scorer.TagSymbols);
        writer.WriteArray<int>(scorer.PhraseSymbols);
        writer.WriteArray<long>([.. scorer.Features.Rows.Keys]);
        writer.WriteArray<int>([.. scorer.Features.Rows.Values]);
        foreach (FloatMatrix matrix in scorer.Matrices)
        {
            float[] values = new float[matrix.Rows * matrix.Columns];
            for (int row = 0; row < matrix.Rows; row++)
                matrix[row].CopyTo(values.AsSpan(row * matrix.Columns));
            writer.WriteArray<float>(values);
        }
    }

    public GrammarData Read(GrammarData grammar, BinaryReader reader)
    {
        int size = reader.ReadInt32();
        int[] tags = ReadSymbols(reader, grammar);
        int[] phrases = ReadSymbols(reader, grammar);
        WordFeatures features = ReadFeatures(reader);
        Require(SpanScorer.IsSize(size) && tags.Length > 0 && grammar.Cascade is not null);

        // The matrices whose size the file chooses must be in it, before any memory is taken for them.
        long minWeights = ((long)features.RowCount + tags.Length + phrases.Length) * SpanScorer.WordSizeFor(size);
        Require(minWeights * sizeof(float) <= reader.BaseStream.Length - reader.BaseStream.Position);

        var scorer = new SpanScorer(features, size, tags, phrases);
        foreach (FloatMatrix matrix in scorer.Matrices)
            ReadMatrix(reader, matrix);
        scorer.Pack();
        return grammar.WithScorer(scorer);
    }

    private static int[] ReadSymbols(BinaryReader reader, GrammarData grammar)
    {
        int[] symbols = reader.ReadArray<int>();
        Require(symbols.All(symbol => symbol >= 0 && symbol < grammar.Symbols.Count));
        return symbols;
    }

    private static WordFeatures ReadFeatures(BinaryReader reader)
    {
        long[] keys = reader.ReadArray<long>();
        int[] rows = reader.ReadArray<int>();
        Require(keys.Length == rows.Length);
        Require(rows.All(row => row >= 0 && row < WordFeatures.ReservedRows + keys.Length));

        var rowOfKey = new Dictionary<long, int>(keys.Length);
        for (int index = 0; index < keys.Length; index++)
            Require(rowOfKey.TryAdd(keys[index], rows[index]));
        return new(rowOfKey);
    }

    private static void ReadMatrix(BinaryReader reader, FloatMatrix matrix)
    {
        float[] values = reader.ReadArray<float>();
        Require(values.Length == (long)matrix.Rows * matrix.Columns);
        Require(values.Length == 0 || Math.Abs(TensorPrimitives.MaxMagnitude<float>(values)) <= MaxWeight);
        for (int row = 0; row < matrix.Rows; row++)
            values.AsSpan(row * matrix.Columns, matrix.Columns).CopyTo(matrix[row]);
    }

    private static void Require(bool condition)
    {
        if (!condition)
            throw new ArgumentException("The span scorer does not fit its grammar.");
    }
}
