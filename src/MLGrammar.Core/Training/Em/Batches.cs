using System.Numerics;
using MLGrammar.Corpora;
using MLGrammar.Engines.Full.Planning;

namespace MLGrammar.Training.Em;

/// <summary>A corpus in the batches that one chart takes at once, a block at a time. The grouping depends on no property of the machine.</summary>
internal sealed class Batches(Corpus corpus, ChartPlan plan)
{
    private const int MaxSentences = 64, MaxTokens = 400, MaxEntries = 1 << 22;

    private readonly ExampleStore.Block[] _blocks = corpus.Blocks;
    private Example[][]? _only;

    public int BlockCount => _blocks.Length;

    public IEnumerable<Example[][]> Blocks => Enumerable.Range(0, BlockCount).Select(Block);

    public Example[][] Block(int index) => BlockCount == 1 ? _only ??= Of(_blocks[0].Read(), plan) : Of(_blocks[index].Read(), plan);

    /// <summary>A block's share of the examples.</summary>
    public double Share(int index) => (double)_blocks[index].Count / corpus.Examples.Count;

    /// <summary>Longest first. Within a length, examples of similar weight go together, since a batch's gradient shares one scale.</summary>
    private static Example[][] Of(IEnumerable<Example> examples, ChartPlan plan)
    {
        Example[][] batches =
        [
            .. examples.GroupBy(example => example.Length).OrderByDescending(group => group.Key)
                .SelectMany(group => group.OrderBy(example => Math.ILogB(example.Weight) / 10).Chunk(Size(group.Key, plan))),
        ];

        // Halving the last batches lets the threads finish together.
        return [.. batches.SkipLast(2), .. batches.TakeLast(2).SelectMany(batch => batch.Chunk(Math.Max(8, batch.Length / 2)))];
    }

    /// <summary>A power of two, so that the spans of each width fill whole vectors where they can.</summary>
    private static int Size(int length, ChartPlan plan)
    {
        long room = Math.Min(MaxTokens / length, MaxEntries / ((long)length * length * plan.RowCount));
        return 1 << BitOperations.Log2((uint)Math.Clamp(room, 1, MaxSentences));
    }
}
