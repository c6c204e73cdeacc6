using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MLGrammar.Learners.Neural;

/// <summary>Inside and outside for a few sentences under a <see cref="Network"/>.</summary>
/// <remarks>
/// <para>
/// A network's rules change every few sentences, too often to pack them for the shared chart. Its two children are
/// independent given the parent, so with L and R the matrices of the left and the right child, and ⊙ taken by symbol,
/// </para>
/// <code>inside(i, k) = potential(i, k) × Σⱼ (inside(i, j) × L) ⊙ (inside(j, k) × R).</code>
/// <para>
/// The products with L and R are a span's projections. Here a span is a row, so all spans of one width meet the rules
/// in one product, and a split costs one multiplication a symbol. Against underflow, each row is scaled by a power of
/// two of its own. The outside pass differentiates the inside pass.
/// </para>
/// </remarks>
internal sealed unsafe class FactoredChart(Network network)
{
    /// <summary>A split more than this many powers of two under the span's best is left out.</summary>
    private const int MaxExponentGap = 30;

    /// <summary>Bounds the scaling of a row that is zero or nearly so, which keeps the factor finite.</summary>
    private const int MinExponent = -100;

    private const int FloatBias = 127;
    private const int FloatFractionBits = 23;

    private readonly ChartCells _words = new(network.Tags);
    private readonly ChartCells _spans = new(network.Phrases);
    private BatchItem[] _items = [];
    private int _maxLength;

    /// <summary>
    /// By width and sentence, the row of the first span, and after the last sentence the end of the width's rows.
    /// Width one counts in <see cref="_words"/>, and the others in <see cref="_spans"/>.
    /// </summary>
    private int[,] _firstRows = new int[0, 0];

    /// <summary>The power of two that scales each word, and then each span.</summary>
    private int[] _exponents = [];

    /// <summary>The power of two of each span's best split.</summary>
    private int[] _bestSplitExponents = [];

    public IReadOnlyList<BatchItem> Items => _items;

    /// <summary>The weighted sum over the sentences, potentials included, after <see cref="Inside"/>.</summary>
    public double LogLikelihood { get; private set; }

    public void Inside(BatchItem[] items)
    {
        LayOut(items);
        LoadWords();
        _words.Project(0, _words.Rows);
        for (int width = 2; width <= _maxLength; width++)
        {
            for (int sentence = 0; sentence < items.Length; sentence++)
                SumSplits(sentence, width);
            _spans.Project(_firstRows[width, 0], _firstRows[width, items.Length]);
        }

        LogLikelihood = items.Select((item, sentence) => item.Weight * LogWeight(sentence)).Sum();
    }

    /// <summary>Finds the gradient of <see cref="LogLikelihood"/> at every cell.</summary>
    public void Outside()
    {
        _words.ProjectionGradients.All.Clear();
        _spans.ProjectionGradients.All.Clear();
        foreach (var (sentence, item) in _items.Index())
        {
            float* wholeSentence = ProjectionGradient(sentence, 0, item.Words.Length);
            wholeSentence[network.Phrases.RootColumn] = item.Weight / ScaledWeight(sentence);
        }

        for (int width = _maxLength; width > 1; width--)
        {
            _spans.ProjectBack(_firstRows[width, 0], _firstRows[width, _items.Length]);
            for (int sentence = 0; sentence < _items.Length; sentence++)
                PassToChildren(sentence, width);
        }

        _words.ProjectBack(0, _words.Rows);
    }

    /// <summary>Finds the gradient at the rules, after <see cref="Outside"/>.</summary>
    public void Differentiate()
    {
        _words.Differentiate();
        _spans.Differentiate();

        // From here on the words' gradients hold the expected count of each preterminal over each word.
        TensorPrimitives.Multiply(_words.Values.All, _words.Gradients.All, _words.Gradients.All);
    }

    /// <summary>Adds to the network's counts, after <see cref="Differentiate"/>.</summary>
    public void AddCounts()
    {
        network.Tags.AddCounts(_words.RuleGradients);
        network.Phrases.AddCounts(_spans.RuleGradients);
        foreach (var (row, word) in _items.SelectMany(item => item.Words).Index())
        {
            Span<float> counts = network.Emission.Counts[word];
            TensorPrimitives.Add(counts, _words.Gradients[row], counts);
        }
    }

    /// <summary>The chance that a span of two words or more is a phrase, after <see cref="Outside"/>.</summary>
    public float Marginal(int sentence, int start, int end)
    {
        int row = _firstRows[end - start, sentence] + start;
        return TensorPrimitives.Dot(_spans.Values[row], _spans.Gradients[row]) / _items[sentence].Weight;
    }

    /// <summary>Brings the largest value near one, and returns the power of two that was taken out.</summary>
    private static int Rescale(Span<float> values)
    {
        int exponent = Math.Max(MinExponent, MathF.ILogB(TensorPrimitives.MaxNumber(values)));
        TensorPrimitives.Multiply(values, PowerOfTwo(-exponent), values);
        return exponent;
    }

    private static float PowerOfTwo(int exponent) =>
        BitConverter.Int32BitsToSingle((exponent + FloatBias) << FloatFractionBits);

    /// <summary>Gives every word and every span a row.</summary>
    private void LayOut(BatchItem[] items)
    {
        _items = items;
        _maxLength = items.Max(item => item.Words.Length);
        _firstRows = new int[_maxLength + 1, items.Length + 1];

        int wordRows = AssignRows(width: 1, firstRow: 0);
        int spanRows = 0;
        for (int width = 2; width <= _maxLength; width++)
            spanRows = AssignRows(width, spanRows);

        _words.Resize(wordRows);
        _spans.Resize(spanRows);
        _exponents = new int[wordRows + spanRows];
        _bestSplitExponents = new int[spanRows];
    }

    /// <summary>Gives rows to the spans of one width, and returns the row after them.</summary>
    private int AssignRows(int width, int firstRow)
    {
        int row = firstRow;
        for (int sentence = 0; sentence < _items.Length; sentence++)
        {
            _firstRows[width, sentence] = row;
            row += Math.Max(0, _items[sentence].Words.Length - width + 1);
        }

        _firstRows[width, _items.Length] = row;
        return row;
    }

    private void LoadWords()
    {
        foreach (var (sentence, item) in _items.Index())
        {
            for (int position = 0; position < item.Words.Length; position++)
            {
                int row = _firstRows[1, sentence] + position;
                network.Emission.Probabilities[item.Words[position]].CopyTo(_words.Values[row]);
                _exponents[row] = Rescale(_words.Values[row]);
            }
        }
    }

    /// <summary>Finds the inside values of a sentence's spans of one width.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumSplits(int sentence, int width)
    {
        // A projection has the left child's weights for this many parents, padding included, and then the right's.
        int parents = network.Phrases.RightColumn;
        int firstRow = _firstRows[width, sentence];
        for (int row = firstRow; row < _firstRows[width, sentence + 1]; row++)
        {
            int start = row - firstRow;
            int best = int.MinValue;
            for (int leftWidth = 1; leftWidth < width; leftWidth++)
                best = Math.Max(best, SplitExponent(sentence, start, leftWidth, width));

            float potential = Potential(sentence, start, width);
            float* sum = _spans.Values.At(row);
            new Span<float>(sum, parents).Clear();
            for (int leftWidth = 1; leftWidth < width; leftWidth++)
            {
                int shift = SplitExponent(sentence, start, leftWidth, width) - best;
                if (shift < -MaxExponentGap)
                    continue;

                float* left = Projection(sentence, start, leftWidth);
                float* right = Projection(sentence, start + leftWidth, width - leftWidth) + parents;
                var factor = new Vector<float>(potential * PowerOfTwo(shift));
                for (int at = 0; at < parents; at += Vector<float>.Count)
                    AddProduct(sum + at, factor * Vector.Load(left + at), Vector.Load(right + at));
            }

            _bestSplitExponents[row] = best;
            Exponent(sentence, start, width) = best + Rescale(_spans.Values[row]);
        }
    }

    /// <summary>The reverse of <see cref="SumSplits"/>: each child gets the span's gradient × its sibling.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PassToChildren(int sentence, int width)
    {
        int parents = network.Phrases.RightColumn;
        int firstRow = _firstRows[width, sentence];
        for (int row = firstRow; row < _firstRows[width, sentence + 1]; row++)
        {
            int start = row - firstRow;
            int best = _bestSplitExponents[row];
            float scale = Potential(sentence, start, width) * PowerOfTwo(best - Exponent(sentence, start, width));
            float* gradient = _spans.Gradients.At(row);
            for (int leftWidth = 1; leftWidth < width; leftWidth++)
            {
                int shift = SplitExponent(sentence, start, leftWidth, width) - best;
                if (shift < -MaxExponentGap)
                    continue;

                float* left = Projection(sentence, start, leftWidth);
                float* right = Projection(sentence, start + leftWidth, width - leftWidth) + parents;
                float* leftGradient = ProjectionGradient(sentence, start, leftWidth);
                float* rightGradient = ProjectionGradient(sentence, start + leftWidth, width - leftWidth) + parents;
                var factor = new Vector<float>(scale * PowerOfTwo(shift));
                for (int at = 0; at < parents; at += Vector<float>.Count)
                {
                    Vector<float> share = factor * Vector.Load(gradient + at);
                    AddProduct(leftGradient + at, share, Vector.Load(right + at));
                    AddProduct(rightGradient + at, share, Vector.Load(left + at));
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddProduct(float* sum, Vector<float> first, Vector<float> second) =>
        Vector.MultiplyAddEstimate(first, second, Vector.Load(sum)).Store(sum);

    /// <summary>The weight of all a sentence's trees, without its power of two.</summary>
    private float ScaledWeight(int sentence) =>
        Projection(sentence, 0, _items[sentence].Words.Length)[network.Phrases.RootColumn];

    private double LogWeight(int sentence) =>
        Math.Log(ScaledWeight(sentence)) + (Math.Log(2) * Exponent(sentence, 0, _items[sentence].Words.Length));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float Potential(int sentence, int start, int width) =>
        _items[sentence].Potentials?[BatchItem.SpanIndex(start, start + width)] ?? 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int Exponent(int sentence, int start, int width)
    {
        int offset = width == 1 ? 0 : _words.Values.Rows;
        return ref _exponents[offset + _firstRows[width, sentence] + start];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SplitExponent(int sentence, int start, int leftWidth, int width) =>
        Exponent(sentence, start, leftWidth) + Exponent(sentence, start + leftWidth, width - leftWidth);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float* Projection(int sentence, int start, int width)
    {
        ChartCells cells = width == 1 ? _words : _spans;
        return cells.Projections.At(_firstRows[width, sentence] + start);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float* ProjectionGradient(int sentence, int start, int width)
    {
        ChartCells cells = width == 1 ? _words : _spans;
        return cells.ProjectionGradients.At(_firstRows[width, sentence] + start);
    }
}
