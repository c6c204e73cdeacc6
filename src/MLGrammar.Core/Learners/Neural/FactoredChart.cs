using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>
/// Inside and outside for a few sentences under a <see cref="Network"/>. Its rules change every few sentences, too often to pack them for the
/// shared chart. Here a span is a row, so all spans of one width meet the rules in one product, and a split costs one multiplication a symbol.
/// </summary>
internal sealed unsafe class FactoredChart(Network network)
{
    /// <summary>A split this many powers of two under the span's best is left out.</summary>
    private const int Negligible = 30;

    private readonly Cells _words = new(network.Tags), _spans = new(network.Phrases);
    private Item[] _items = [];

    /// <summary>The first row of each sentence's spans of each width. The words have a matrix of their own.</summary>
    private int[,] _starts = new int[0, 0];

    /// <summary>The power of two that scales each word and then each span, and that of each span's best split.</summary>
    private int[] _exponents = [], _peaks = [];
    private int _longest;

    public IReadOnlyList<Item> Items => _items;

    public double LogLikelihood { get; private set; }

    public static int Place(int start, int end) => (end * (end - 1) / 2) + start;

    public void Inside(Item[] items)
    {
        Lay(items);
        foreach (var (sentence, item) in items.Index())
        {
            for (int position = 0; position < item.Words.Length; position++)
            {
                int row = _starts[1, sentence] + position;
                network.Emission.Probabilities[item.Words[position]].CopyTo(_words.Values[row]);
                _exponents[row] = Rescale(_words.Values[row]);
            }
        }

        _words.Project(0, _words.Values.Rows);
        for (int width = 2; width <= _longest; width++)
        {
            for (int sentence = 0; sentence < items.Length; sentence++)
                Combine(sentence, width);
            _spans.Project(_starts[width, 0], _starts[width, items.Length]);
        }

        LogLikelihood = items.Select((item, sentence) => item.Weight * (Math.Log(*Root(sentence, gradient: false)) + (Math.Log(2) * Exponent(sentence, 0, item.Words.Length)))).Sum();
    }

    /// <summary>Finds the gradient of <see cref="LogLikelihood"/> at every cell.</summary>
    public void Outside()
    {
        _words.ProjectionGradients.All.Clear();
        _spans.ProjectionGradients.All.Clear();
        foreach (var (sentence, item) in _items.Index())
            *Root(sentence, gradient: true) = item.Weight / *Root(sentence, gradient: false);
        for (int width = _longest; width > 1; width--)
        {
            _spans.ProjectBack(_starts[width, 0], _starts[width, _items.Length]);
            for (int sentence = 0; sentence < _items.Length; sentence++)
                Distribute(sentence, width);
        }

        _words.ProjectBack(0, _words.Values.Rows);
    }

    /// <summary>Finds the gradient at the rules, after <see cref="Outside"/>.</summary>
    public void Differentiate()
    {
        _words.Differentiate();
        _spans.Differentiate();
        TensorPrimitives.Multiply(_words.Values.All, _words.Gradients.All, _words.Gradients.All);
    }

    /// <summary>Adds to the network's counts, after <see cref="Differentiate"/>.</summary>
    public void AddCounts()
    {
        network.Tags.AddCounts(_words.RuleGradients);
        network.Phrases.AddCounts(_spans.RuleGradients);
        foreach (var (row, word) in _items.SelectMany(item => item.Words).Index())
            TensorPrimitives.Add(network.Emission.Counts[word], _words.Gradients[row], network.Emission.Counts[word]);
    }

    /// <summary>The chance of a span of two words or more, after <see cref="Outside"/>.</summary>
    public float Marginal(int sentence, int start, int end) =>
        TensorPrimitives.Dot(_spans.Values[_starts[end - start, sentence] + start], _spans.Gradients[_starts[end - start, sentence] + start]) / _items[sentence].Weight;

    /// <summary>Brings the largest value near one, and returns the power of two that was taken out.</summary>
    private static int Rescale(Span<float> values)
    {
        int exponent = Math.Max(-100, MathF.ILogB(TensorPrimitives.MaxNumber(values)));
        TensorPrimitives.Multiply(values, PowerOfTwo(-exponent), values);
        return exponent;
    }

    private static float PowerOfTwo(int exponent) => BitConverter.Int32BitsToSingle((exponent + 127) << 23);

    private void Lay(Item[] items)
    {
        (_items, _longest) = (items, items.Max(item => item.Words.Length));
        _starts = new int[_longest + 1, items.Length + 1];
        int row = 0;
        for (int width = 1; width <= _longest; width++)
        {
            for (int sentence = 0; sentence < items.Length; row += Math.Max(0, items[sentence++].Words.Length - width + 1))
                _starts[width, sentence] = row;
            (_starts[width, items.Length], row) = (row, width == 1 ? 0 : row);
        }

        _words.Resize(_starts[1, items.Length]);
        _spans.Resize(row);
        _exponents = new int[_words.Values.Rows + row];
        _peaks = new int[row];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int Exponent(int sentence, int start, int width) => ref _exponents[(width == 1 ? 0 : _words.Values.Rows) + _starts[width, sentence] + start];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float* Projection(int sentence, int start, int width, bool gradient)
    {
        Cells cells = width == 1 ? _words : _spans;
        return (gradient ? cells.ProjectionGradients : cells.Projections).At(_starts[width, sentence] + start);
    }

    private float* Root(int sentence, bool gradient) => Projection(sentence, 0, _items[sentence].Words.Length, gradient) + network.Phrases.RootColumn;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SplitExponent(int sentence, int start, int left, int width) => Exponent(sentence, start, left) + Exponent(sentence, start + left, width - left);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Combine(int sentence, int width)
    {
        int symbols = network.Phrases.RightColumn;
        for (int start = 0, row = _starts[width, sentence]; row < _starts[width, sentence + 1]; start++, row++)
        {
            int peak = int.MinValue;
            for (int left = 1; left < width; left++)
                peak = Math.Max(peak, SplitExponent(sentence, start, left, width));

            float potential = _items[sentence].Potentials?[Place(start, start + width)] ?? 1;
            float* sum = _spans.Values.At(row);
            new Span<float>(sum, symbols).Clear();
            for (int left = 1; left < width; left++)
            {
                int shift = SplitExponent(sentence, start, left, width) - peak;
                if (shift < -Negligible)
                    continue;
                float* first = Projection(sentence, start, left, gradient: false), second = Projection(sentence, start + left, width - left, gradient: false) + symbols;
                var factor = new Vector<float>(potential * PowerOfTwo(shift));
                for (int at = 0; at < symbols; at += Vector<float>.Count)
                    Vector.MultiplyAddEstimate(factor * Vector.Load(first + at), Vector.Load(second + at), Vector.Load(sum + at)).Store(sum + at);
            }

            (_peaks[row], Exponent(sentence, start, width)) = (peak, peak + Rescale(_spans.Values[row]));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Distribute(int sentence, int width)
    {
        int symbols = network.Phrases.RightColumn;
        for (int start = 0, row = _starts[width, sentence]; row < _starts[width, sentence + 1]; start++, row++)
        {
            float scale = (_items[sentence].Potentials?[Place(start, start + width)] ?? 1) * PowerOfTwo(_peaks[row] - Exponent(sentence, start, width));
            float* above = _spans.Gradients.At(row);
            for (int left = 1; left < width; left++)
            {
                int shift = SplitExponent(sentence, start, left, width) - _peaks[row];
                if (shift < -Negligible)
                    continue;
                float* first = Projection(sentence, start, left, gradient: false), second = Projection(sentence, start + left, width - left, gradient: false) + symbols;
                float* toFirst = Projection(sentence, start, left, gradient: true), toSecond = Projection(sentence, start + left, width - left, gradient: true) + symbols;
                var factor = new Vector<float>(scale * PowerOfTwo(shift));
                for (int at = 0; at < symbols; at += Vector<float>.Count)
                {
                    Vector<float> share = factor * Vector.Load(above + at);
                    Vector.MultiplyAddEstimate(share, Vector.Load(second + at), Vector.Load(toFirst + at)).Store(toFirst + at);
                    Vector.MultiplyAddEstimate(share, Vector.Load(first + at), Vector.Load(toSecond + at)).Store(toSecond + at);
                }
            }
        }
    }

    /// <summary>The scaled inside values of some spans, their products with the rules, and the gradients at both.</summary>
    private sealed class Cells(Factors rules)
    {
        public FloatMatrix Values { get; } = new(0, rules.Matrix.Rows);

        public FloatMatrix Gradients { get; } = new(0, rules.Matrix.Rows);

        public FloatMatrix Projections { get; } = new(0, rules.Matrix.Columns);

        public FloatMatrix ProjectionGradients { get; } = new(0, rules.Matrix.Columns);

        public FloatMatrix RuleGradients { get; } = rules.Matrix.Like();

        public void Resize(int rows) => Array.ForEach([Values, Gradients, Projections, ProjectionGradients], matrix => matrix.Resize(rows));

        public void Project(int start, int end) => Projections.Multiply(start, end - start, Values.From(start), rules.Matrix, accumulate: false);

        public void ProjectBack(int start, int end) => Gradients.Multiply(start, end - start, ProjectionGradients.From(start), rules.Transposed, accumulate: false);

        public void Differentiate()
        {
            RuleGradients.All.Clear();
            RuleGradients.Multiply(0, RuleGradients.Rows, Values.From(0).Transposed, ProjectionGradients, accumulate: true);
        }
    }
}
