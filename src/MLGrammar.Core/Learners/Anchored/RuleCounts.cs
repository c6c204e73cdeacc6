using System.Numerics.Tensors;
using MLGrammar.Training.Em;

namespace MLGrammar.Learners.Anchored;

/// <summary>How often a sentence uses each rule in Chomsky normal form, on average.</summary>
/// <remarks>
/// Symbol 0 is the start, which is on no right side. Each symbol has a row: its pairs of children, and then every word.
/// <see cref="ToGrammar"/> has its rules in the same order, so the same layout also serves for its weights.
/// </remarks>
/// <param name="Anchors">The word that each symbol is named for; null for the start.</param>
/// <param name="Words">The vocabulary.</param>
/// <param name="Values">The rows, one after another.</param>
internal sealed record RuleCounts(string?[] Anchors, IReadOnlyList<string> Words, double[] Values)
{
    /// <summary>A rule without any weight would be left out of the grammar.</summary>
    private const double MinCount = 1e-30;

    public int SymbolCount => Anchors.Length;

    public int PairCount => (SymbolCount - 1) * (SymbolCount - 1);

    /// <summary>Every rule, as the indices of its symbols, that has two children.</summary>
    public IEnumerable<(int Head, int Left, int Right)> BinaryRules =>
        from head in Enumerable.Range(0, SymbolCount)
        from left in Enumerable.Range(1, SymbolCount - 1)
        from right in Enumerable.Range(1, SymbolCount - 1)
        select (head, left, right);

    private int RowLength => PairCount + Words.Count;

    public ref double this[int head, int left, int right] => ref Values[(head * RowLength) + Pair(left, right)];

    /// <summary>The practical estimator's weights, in this order.</summary>
    public static RuleCounts Of(AnchoredWeights weights, IReadOnlyList<string> words)
    {
        RuleCounts counts = Zero(weights.Anchors, words);
        foreach (var (head, left, right) in counts.BinaryRules)
            counts[head, left, right] = weights.Binary[head, left, right];
        for (int head = 0; head < counts.SymbolCount; head++)
        {
            for (int word = 0; word < words.Count; word++)
                counts.Lexical(head)[word] = weights.Lexical[head, word];
        }

        return counts;
    }

    public static RuleCounts Zero(string?[] anchors, IReadOnlyList<string> words)
    {
        var shape = new RuleCounts(anchors, words, []);
        return shape with { Values = new double[shape.SymbolCount * shape.RowLength] };
    }

    public Span<double> Row(int head) => Values.AsSpan(head * RowLength, RowLength);

    /// <summary>Where a pair of children is in a row.</summary>
    public int Pair(int left, int right) => ((left - 1) * (SymbolCount - 1)) + right - 1;

    public Span<double> Binary(int head) => Row(head)[..PairCount];

    public Span<double> Lexical(int head) => Row(head)[PairCount..];

    /// <summary>For each word, its count over all symbols.</summary>
    public double[] WordCounts()
    {
        double[] counts = new double[Words.Count];
        for (int head = 0; head < SymbolCount; head++)
            TensorPrimitives.Add(counts, Lexical(head), counts);
        return counts;
    }

    /// <summary>Takes these as a PCFG, and counts its rules in sentences of which only the lengths are read.</summary>
    /// <param name="sentences">How many sentences have each length.</param>
    public RuleCounts CountLengths(double[] sentences)
    {
        var lengths = sentences.Index().Where(length => length.Item > 0).ToDictionary();
        var uses = new DenseRules(SymbolCount, Words.Count);
        LengthChart.Count(ToDense(), lengths, uses);

        RuleCounts counts = Zero(Anchors, Words);
        for (int head = 0; head < SymbolCount; head++)
        {
            uses.Words(head).CopyTo(counts.Lexical(head));
            for (int left = 1; left < SymbolCount; left++)
                RightChildren(uses, head, left).CopyTo(counts.RightChildren(head, left));
        }

        return counts;
    }

    /// <summary>A grammar with every rule, whose weights are the counts.</summary>
    public Grammar ToGrammar()
    {
        double[,,] binary = new double[SymbolCount, SymbolCount, SymbolCount];
        foreach (var (head, left, right) in BinaryRules)
            binary[head, left, right] = Math.Max(MinCount, this[head, left, right]);

        double[,] lexical = new double[SymbolCount, Words.Count];
        for (int head = 0; head < SymbolCount; head++)
        {
            for (int word = 0; word < Words.Count; word++)
                lexical[head, word] = Math.Max(MinCount, Lexical(head)[word]);
        }

        return new AnchoredWeights(Anchors, binary, lexical).ToGrammar(Words);
    }

    /// <summary>The start is a state like the others there, and the only one at the root.</summary>
    private DenseRules ToDense()
    {
        var dense = new DenseRules(SymbolCount, Words.Count);
        dense.Root(0) = 1;
        for (int head = 0; head < SymbolCount; head++)
        {
            Lexical(head).CopyTo(dense.Words(head));
            for (int left = 1; left < SymbolCount; left++)
                RightChildren(head, left).CopyTo(RightChildren(dense, head, left));
        }

        return dense;
    }

    private Span<double> RightChildren(int head, int left) => Binary(head).Slice(Pair(left, 1), SymbolCount - 1);

    private Span<double> RightChildren(DenseRules dense, int head, int left) =>
        dense.Children(head).Slice((left * SymbolCount) + 1, SymbolCount - 1);
}
