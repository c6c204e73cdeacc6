using MLGrammar.Corpora;

namespace MLGrammar.Learners.Neural;

/// <summary>A sentence, its weight, and a factor on the trees for each span that they have, by <see cref="FactoredChart.Place"/>.</summary>
internal sealed record Item(int[] Words, float Weight, float[]? Potentials = null);

/// <summary>
/// Deals a corpus into steps of training, and each step into pieces for the threads. A step mixes all lengths: otherwise the gradient
/// would mostly say whether its sentences are long. A frequent sentence is dealt several times, so that the weights are about even.
/// </summary>
internal sealed class Minibatches
{
    private const int MinItems = 256, ItemsPerStep = 32, WordsPerItem = 400, ItemsPerPiece = 8, SpansPerPiece = 8_000;

    private readonly ExampleStore.Block[] _blocks;
    private readonly bool _mirrored;
    private readonly int _itemsPerStep;

    public Minibatches(Corpus corpus, bool mirrored)
    {
        (_blocks, _mirrored, Unit) = (corpus.Blocks, mirrored, corpus.Weight / Math.Max(MinItems, corpus.Examples.Count));

        // A step computes every word's probabilities, so a large vocabulary gets fewer of them.
        _itemsPerStep = Math.Max(ItemsPerStep, corpus.Words.Count / WordsPerItem);
        StepsPerPass = (int)((corpus.Examples.Sum(example => (long)Copies(example)) + _itemsPerStep - 1) / _itemsPerStep);
    }

    /// <summary>The corpus's weight that an item's weight of one stands for.</summary>
    public double Unit { get; }

    public int StepsPerPass { get; }

    /// <summary>The steps of one pass, each as its pieces.</summary>
    public IEnumerable<Item[][]> Pass(Random? order)
    {
        T[] Shuffled<T>(T[] items)
        {
            order?.Shuffle(items);
            return items;
        }

        return Shuffled([.. _blocks]).SelectMany(block => Shuffled([.. block.Read().SelectMany(example => Enumerable.Repeat(example, Copies(example)))]))
            .Select(ToItem).Chunk(_itemsPerStep).Select(step => Cut(step).ToArray());
    }

    private static IEnumerable<Item[]> Cut(IEnumerable<Item> items)
    {
        List<Item> piece = [];
        foreach (Item item in items)
        {
            if (piece.Count == ItemsPerPiece || piece.Sum(other => other.Words.Length * other.Words.Length / 2) > SpansPerPiece)
            {
                yield return [.. piece];
                piece.Clear();
            }

            piece.Add(item);
        }

        yield return [.. piece];
    }

    private int Copies(Example example) => Math.Max(1, (int)Math.Round(example.Weight / Unit));

    private Item ToItem(Example example)
    {
        int[] words = example.Words.ToArray();
        if (_mirrored)
            Array.Reverse(words);
        return new(words, (float)Math.Max(1e-6, example.Weight / Unit / Copies(example)));
    }
}
