using MLGrammar.Corpora;

namespace MLGrammar.Learners.Neural;

/// <summary>Deals a corpus into steps of training, and each step into pieces for the threads.</summary>
/// <remarks>
/// A step mixes all lengths: otherwise the gradient would mostly say whether its sentences are long. A frequent
/// sentence is dealt several times, so that the weights are about even.
/// </remarks>
internal sealed class Minibatches
{
    /// <summary>A corpus of fewer distinct sentences is dealt as about this many items, to fill some steps.</summary>
    private const int MinItemsPerPass = 256;

    /// <summary>The usual size of a minibatch. A smaller one gives more steps in a pass, and noisier ones.</summary>
    private const int MinItemsPerStep = 32;

    /// <summary>
    /// A step has at least one item for this many words of the vocabulary. It computes every word's probabilities, so a
    /// large vocabulary gets fewer and larger steps.
    /// </summary>
    private const int VocabularyPerItem = 400;

    /// <summary>A larger piece makes better use of the matrix products, and leaves fewer to share out.</summary>
    private const int MaxItemsPerPiece = 8;

    /// <summary>A piece that has more spans than this takes no further item, which bounds its chart.</summary>
    private const int MaxSpansPerPiece = 8_000;

    /// <summary>Keeps a weight from vanishing as a float, since the marginals are divided by it.</summary>
    private const double MinItemWeight = 1e-6;

    private readonly ExampleStore.Block[] _blocks;
    private readonly bool _mirrored;
    private readonly int _itemsPerStep;

    public Minibatches(Corpus corpus, bool mirrored)
    {
        _blocks = corpus.Blocks;
        _mirrored = mirrored;
        _itemsPerStep = Math.Max(MinItemsPerStep, corpus.Words.Count / VocabularyPerItem);
        UnitWeight = corpus.Weight / Math.Max(MinItemsPerPass, corpus.Examples.Count);

        long items = corpus.Examples.Sum(example => (long)Copies(example));
        StepsPerPass = (int)((items + _itemsPerStep - 1) / _itemsPerStep);
    }

    /// <summary>The corpus's weight that an item's weight of one stands for.</summary>
    public double UnitWeight { get; }

    public int StepsPerPass { get; }

    /// <summary>The steps of one pass, each as its pieces. They are shuffled if there are random numbers.</summary>
    public IEnumerable<BatchItem[][]> Pass(Random? order) => Deal(order).Chunk(_itemsPerStep).Select(CutIntoPieces);

    private static BatchItem[][] CutIntoPieces(BatchItem[] items)
    {
        List<BatchItem[]> pieces = [];
        List<BatchItem> piece = [];
        int spans = 0;
        foreach (BatchItem item in items)
        {
            if (piece.Count == MaxItemsPerPiece || spans > MaxSpansPerPiece)
            {
                pieces.Add([.. piece]);
                piece.Clear();
                spans = 0;
            }

            piece.Add(item);
            spans += item.Words.Length * item.Words.Length / 2;
        }

        pieces.Add([.. piece]);
        return [.. pieces];
    }

    /// <summary>Shuffles the blocks and then each block, so a corpus on disk is read one block at a time.</summary>
    private IEnumerable<BatchItem> Deal(Random? order)
    {
        ExampleStore.Block[] blocks = [.. _blocks];
        order?.Shuffle(blocks);
        foreach (ExampleStore.Block block in blocks)
        {
            Example[] examples = [.. block.Read().SelectMany(example => Enumerable.Repeat(example, Copies(example)))];
            order?.Shuffle(examples);
            foreach (Example example in examples)
                yield return ToItem(example);
        }
    }

    private int Copies(Example example) => Math.Max(1, (int)Math.Round(example.Weight / UnitWeight));

    private BatchItem ToItem(Example example)
    {
        int[] words = example.Words.ToArray();
        if (_mirrored)
            Array.Reverse(words);

        double weight = example.Weight / UnitWeight / Copies(example);
        return new(words, (float)Math.Max(MinItemWeight, weight));
    }
}
