using System.Numerics;
using MLGrammar.Corpora;
using MLGrammar.Engines.Full.Planning;

namespace MLGrammar.Training.Em;

/// <summary>A corpus in the batches that one chart takes at once, a block of the corpus at a time.</summary>
/// <remarks>
/// A batch holds sentences of one length. The grouping depends on no property of the machine, so sums over batches
/// round the same everywhere.
/// </remarks>
internal sealed class Batches(Corpus corpus, ChartPlan plan)
{
    /// <summary>Limits on a batch: enough sentences to fill the vector lanes, in a chart that stays small.</summary>
    private const int MaxSentences = 64;
    private const int MaxTokens = 400;
    private const int MaxChartEntries = 1 << 22;

    /// <summary>A batch's gradient shares one scale, so sentences are sorted into bands of weight this wide.</summary>
    private const int WeightBandBits = 10;

    /// <summary>The last batches are halved, down to this size, to let the threads finish together.</summary>
    private const int HalvedBatches = 2;
    private const int MinHalvedSize = 8;

    private readonly ExampleStore.Block[] _blocks = corpus.Blocks;

    /// <summary>The batches of a corpus that is all in memory, which are worth keeping.</summary>
    private Example[][]? _onlyBlock;

    public int BlockCount => _blocks.Length;

    public double TokenWeight => corpus.TokenWeight;

    public IEnumerable<Example[][]> Blocks => Enumerable.Range(0, BlockCount).Select(Block);

    /// <summary>The batches of one block, longest sentences first.</summary>
    public Example[][] Block(int index)
    {
        if (BlockCount > 1)
            return Group(_blocks[index].Read());

        return _onlyBlock ??= Group(_blocks[0].Read());
    }

    /// <summary>A block's share of the examples.</summary>
    public double Share(int index) => (double)_blocks[index].Count / corpus.Examples.Count;

    private static IEnumerable<Example[]> Halve(Example[] batch) =>
        batch.Chunk(Math.Max(MinHalvedSize, batch.Length / 2));

    private Example[][] Group(IEnumerable<Example> examples)
    {
        List<Example[]> batches = [];
        foreach (var sameLength in examples.GroupBy(example => example.Length).OrderByDescending(group => group.Key))
        {
            var byWeight = sameLength.OrderBy(example => Math.ILogB(example.Weight) / WeightBandBits);
            batches.AddRange(byWeight.Chunk(BatchSize(sameLength.Key)));
        }

        return [.. batches.SkipLast(HalvedBatches), .. batches.TakeLast(HalvedBatches).SelectMany(Halve)];
    }

    /// <summary>A power of two, so that the spans of each width fill whole vectors where they can.</summary>
    private int BatchSize(int length)
    {
        long entriesPerSentence = (long)length * length * plan.RowCount;
        long room = Math.Min(MaxTokens / length, MaxChartEntries / entriesPerSentence);
        return 1 << BitOperations.Log2((uint)Math.Clamp(room, 1, MaxSentences));
    }
}
