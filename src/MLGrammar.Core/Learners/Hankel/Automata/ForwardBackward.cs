using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>
/// The likelihood and the expected counts of a probabilistic automaton, given that no string is empty.
/// </summary>
/// <remarks>
/// Each forward vector α is scaled to sum to one, and each backward vector β so that α · β is one. A transition's count
/// is then its weight × α(from) × β(to) / the scale of its step. A long sentence keeps only the α at the start of each
/// block, and computes the others again.
/// </remarks>
/// <param name="model">The automaton.</param>
/// <param name="cancellation">Checked at each block.</param>
/// <param name="beam">
/// Paths through a state with less than this share of α are dropped. A trained automaton is in few states at once, so
/// that saves most of the work, and smoothing lets the paths that remain go on with any word.
/// </param>
internal sealed class ForwardBackward(ProbabilisticAutomaton model, CancellationToken cancellation, double beam = 0)
{
    /// <summary>The vectors of a block take a few megabytes at most.</summary>
    private const int BlockLength = 2_048;

    private readonly int _states = model.States;
    private readonly double[] _scales = new double[BlockLength];
    private readonly List<double[]> _blockStarts = [];
    private readonly double[] _before = new double[model.States];
    private readonly double[] _backward = new double[model.States];
    private double[] _forward = new double[model.States];

    public double LogLikelihood(Corpus corpus) =>
        corpus.Examples.Sum(example => example.Weight * Forward(example.Words));

    /// <summary>The expected counts, in which a row of the mean weight counts once, and the log-likelihood.</summary>
    public (ProbabilisticAutomaton Counts, double LogLikelihood) Count(Corpus corpus)
    {
        var counts = new ProbabilisticAutomaton(model.Words, _states);
        double meanWeight = corpus.Weight / corpus.SampleSize;
        double logLikelihood = 0;
        foreach (Example example in corpus.Examples)
        {
            logLikelihood += example.Weight * Forward(example.Words);
            Backward(example.Words, example.Weight / meanWeight, counts);
        }

        for (int word = 0; word < model.Words; word++)
            TensorPrimitives.Multiply(counts.Matrix(word), model.Matrix(word), counts.Matrix(word));

        // The empty strings that the model would have drawn along with the sample are missing data too.
        for (int state = 0; state < _states; state++)
        {
            double unseen = corpus.SampleSize * model.Initial[state] * model.Final[state] / (1 - model.Empty);
            counts.Initial[state] += unseen;
            counts.Final[state] += unseen;
        }

        return (counts, logLikelihood);
    }

    private Span<double> ForwardAt(int position) => _forward.AsSpan(position * _states, _states);

    /// <summary>Returns the log probability, and leaves the last block's vectors.</summary>
    private double Forward(ReadOnlySpan<int> words)
    {
        int room = (Math.Min(words.Length, BlockLength) + 1) * _states;
        if (_forward.Length < room)
            _forward = new double[room];

        _blockStarts.Clear();
        _blockStarts.Add(model.Initial);
        double logProbability = -Math.Log(1 - model.Empty);
        while (words.Length > BlockLength)
        {
            logProbability += ForwardBlock(_blockStarts[^1], words[..BlockLength]);
            _blockStarts.Add(ForwardAt(BlockLength).ToArray());
            words = words[BlockLength..];
        }

        logProbability += ForwardBlock(_blockStarts[^1], words);
        return logProbability + Math.Log(TensorPrimitives.Dot<double>(ForwardAt(words.Length), model.Final));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ForwardBlock(double[] start, ReadOnlySpan<int> words)
    {
        cancellation.ThrowIfCancellationRequested();
        start.CopyTo(ForwardAt(0));
        double logScale = 0;
        for (int position = 0; position < words.Length; position++)
        {
            Span<double> current = ForwardAt(position);
            Span<double> next = ForwardAt(position + 1);
            next.Clear();
            for (int from = 0; from < _states; from++)
            {
                if (current[from] >= beam)
                    ShortVectors.AddMultiple(next, model.Row(words[position], from), current[from]);
            }

            _scales[position] = ShortVectors.Normalize(next);
            logScale += Math.Log(_scales[position]);
        }

        return logScale;
    }

    private void Backward(ReadOnlySpan<int> words, double count, ProbabilisticAutomaton counts)
    {
        int lastStart = (_blockStarts.Count - 1) * BlockLength;
        Span<double> last = ForwardAt(words.Length - lastStart);
        TensorPrimitives.Multiply(model.Final, count / TensorPrimitives.Dot<double>(last, model.Final), _backward);
        TensorPrimitives.MultiplyAdd(last, _backward, counts.Final, counts.Final);

        BackwardBlock(words[lastStart..], counts);
        for (int block = _blockStarts.Count - 2; block >= 0; block--)
        {
            ReadOnlySpan<int> part = words.Slice(block * BlockLength, BlockLength);
            ForwardBlock(_blockStarts[block], part);
            BackwardBlock(part, counts);
        }

        TensorPrimitives.MultiplyAdd(model.Initial, _backward, counts.Initial, counts.Initial);
    }

    /// <summary>Adds α × β, which is multiplied by the weights once for the whole corpus.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BackwardBlock(ReadOnlySpan<int> words, ProbabilisticAutomaton counts)
    {
        for (int position = words.Length - 1; position >= 0; position--)
        {
            Span<double> current = ForwardAt(position);
            double inverseScale = 1 / _scales[position];
            Array.Clear(_before);
            for (int from = 0; from < _states; from++)
            {
                if (current[from] < beam)
                    continue;

                ShortVectors.AddMultiple(counts.Row(words[position], from), _backward, current[from] * inverseScale);
                _before[from] = ShortVectors.Dot(model.Row(words[position], from), _backward) * inverseScale;
            }

            _before.CopyTo(_backward, 0);
        }
    }
}
