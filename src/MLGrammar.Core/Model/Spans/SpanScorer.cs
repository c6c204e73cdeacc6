using MLGrammar.Numerics;

namespace MLGrammar.Model.Spans;

/// <summary>The weights of a small network that says which spans of a sentence are nodes, and of what symbol.</summary>
/// <remarks>
/// Two bidirectional LSTM layers read the words. A fence is a place between words, and has the forward state on its
/// left and the backward state on its right. It is mapped to four vectors: open, close, query and key. For the span
/// between fences i and j,
/// <code>
/// hidden  = max(0, open[i] + close[j])
/// bracket = hidden · Bracket + query[i] · key[j] × MatchScale
/// P(symbol is over the span | the span is a node) = σ(Phrases(hidden))
/// </code>
/// A binarised tree's probability goes with the exponential of the sum of its brackets. Each word's tag has a softmax
/// of its own. Only training changes the weights, so threads can share a finished scorer.
/// </remarks>
internal sealed class SpanScorer
{
    /// <summary>A size is a multiple of this, which makes every part of a row a whole number of vectors.</summary>
    public const int SizeStep = 32;
    public const int MaxSize = 512;

    /// <summary>Makes the match of a query and a key about as large as the other part of a bracket's score.</summary>
    public const float MatchScale = 0.125f;

    public const int Depth = 2;

    /// <summary>Makes a scorer whose weights are all zero.</summary>
    /// <param name="features">The features of words.</param>
    /// <param name="size">The length of an LSTM's state.</param>
    /// <param name="tagSymbols">The grammar's symbols that have words.</param>
    /// <param name="phraseSymbols">Those that have other symbols under them, helpers included.</param>
    public SpanScorer(WordFeatures features, int size, int[] tagSymbols, int[] phraseSymbols)
    {
        Features = features;
        Size = size;
        TagSymbols = tagSymbols;
        PhraseSymbols = phraseSymbols;

        Embeddings = new(features.RowCount, WordSizeFor(size));
        Lstms = [.. Enumerable.Range(0, 2 * Depth).Select(index => NewLstm(isLowest: index < 2))];
        Fences = new(2 * size, (2 * size) + (2 * MatchSize));
        Bracket = new(1, size);
        Phrases = new(size, phraseSymbols.Length);
        Tags = new(2 * size, tagSymbols.Length);

        (LinearLayer, LinearLayer) NewLstm(bool isLowest) =>
            (new(isLowest ? Embeddings.Columns : 2 * size, 4 * size), new(size, 4 * size));
    }

    public WordFeatures Features { get; }

    public int Size { get; }

    public int[] TagSymbols { get; }

    public int[] PhraseSymbols { get; }

    public FloatMatrix Embeddings { get; }

    /// <summary>Forward then backward, for each layer from the lowest. A recurrent layer's bias is not used.</summary>
    public (LinearLayer Input, LinearLayer Recurrent)[] Lstms { get; }

    public LinearLayer Fences { get; }

    public FloatMatrix Bracket { get; }

    public LinearLayer Phrases { get; }

    public LinearLayer Tags { get; }

    /// <summary>The length of a query or a key.</summary>
    public int MatchSize => Size / 2;

    /// <summary>Where each of a fence's vectors starts in its row. The first is open.</summary>
    public int CloseColumn => Size;

    public int QueryColumn => 2 * Size;

    public int KeyColumn => QueryColumn + MatchSize;

    public IEnumerable<LinearLayer> Layers =>
        [.. Lstms.SelectMany(lstm => new[] { lstm.Input, lstm.Recurrent }), Fences, Phrases, Tags];

    /// <summary>All the weights, in the order in which they are saved.</summary>
    public IEnumerable<FloatMatrix> Matrices =>
        [Embeddings, Bracket, .. Layers.SelectMany(layer => new[] { layer.Weights, layer.Bias })];

    public static bool IsSize(int size) => size is >= SizeStep and <= MaxSize && size % SizeStep == 0;

    /// <summary>Three quarters of the state, in whole vectors.</summary>
    public static int WordSizeFor(int size) => size - (size / 64 * 16);

    /// <summary>Call it after the weights have changed.</summary>
    public void Pack()
    {
        foreach (LinearLayer layer in Layers)
            layer.Pack();
    }
}
