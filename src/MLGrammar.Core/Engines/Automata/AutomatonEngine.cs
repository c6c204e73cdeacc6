using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Trees;

namespace MLGrammar.Engines.Automata;

/// <summary>Exact answers for a grammar that is an automaton, in time linear in the sentence.</summary>
/// <remarks>
/// A sentence weighs the product of its rules' matrices. Every path has the same tree, which branches to the right,
/// so each marginal is zero or one.
/// </remarks>
internal sealed class AutomatonEngine(Automaton automaton) : ISentenceEngine
{
    /// <summary>The inverse of a smaller power of two would overflow.</summary>
    private const int MinShift = -1000;

    private readonly SentenceBatch _sentence = new();
    private readonly WideReal[] _wideForward = new WideReal[automaton.State.States];
    private readonly WideReal[] _wideNext = new WideReal[automaton.State.States];
    private List<ReadOnlyMemory<char>> _tokens = [];
    private double[] _forward = new double[automaton.State.States];
    private double[] _next = new double[automaton.State.States];
    private WideReal? _total;
    private bool _crossesBracket;

    public WideReal Total => _total ??= Forward(bestPath: false);

    public double BestLogWeight => Forward(bestPath: true).LogMagnitude;

    private int Length => _sentence.Length;

    public bool Fits(int length) => true;

    public void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        _tokens = tokens;
        _sentence.Reset(words.Length, 1).Set(0, words, []);
        _total = null;
        _crossesBracket = Bracket.AnyCrossesRightBranching(brackets, Length);
    }

    public Tree? BestTree(Decoding decoding)
    {
        if (Total.IsZero)
            return null;

        var tree = new TreeBuilder();
        tree.Open(automaton.Start.Labels);
        foreach (ReadOnlyMemory<char> token in _tokens)
        {
            tree.Open(automaton.State.Labels);
            tree.Add(token.ToString());
        }

        while (tree.Depth > 0)
            tree.Close();
        return tree.Finish(automaton.Start.Name);
    }

    public IEnumerable<Tree> BestDerivations(int maxCount) => BestTree(Decoding.Viterbi) is { } only ? [only] : [];

    public double Marginal(Symbol symbol, int start, int end)
    {
        bool isNode = end == Length && (symbol == automaton.State || start == 0);
        return isNode && !Total.IsZero ? 1 : 0;
    }

    public void CountSymbols(Span<double> counts)
    {
        if (Total.IsZero)
            return;

        counts[automaton.Start.Index] += 1;
        counts[automaton.State.Index] += Length;
    }

    public void CountRules(Span<double> counts)
    {
        if (Total.IsZero)
            return;

        for (int position = -1; position < Length; position++)
            counts[automaton.RuleAt(_sentence.Words, position)]++;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(Span<double> next, ReadOnlySpan<double> row, double weight, bool bestPath)
    {
        if (!bestPath)
        {
            TensorPrimitives.MultiplyAdd(row, weight, next, next);
            return;
        }

        for (int column = 0; column < next.Length; column++)
            next[column] = Math.Max(next[column], Math.Abs(weight * row[column]));
    }

    /// <summary>Multiplies the rules' matrices from the left, keeping the largest weight near one.</summary>
    /// <param name="bestPath">Whether to take the greatest absolute weight of a path, rather than their sum.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private WideReal Forward(bool bestPath)
    {
        if (_crossesBracket)
            return WideReal.Zero;

        int exponent = 0;
        int rows = 1;
        _forward[0] = 1;
        for (int position = -1; position < Length; position++)
        {
            ReadOnlySpan<double> matrix = automaton.Weights(automaton.RuleAt(_sentence.Words, position));
            if (matrix.IsEmpty)
                return WideReal.Zero;

            Span<double> next = _next.AsSpan(0, matrix.Length / rows);
            next.Clear();
            for (int row = 0; row < rows; row++)
                Accumulate(next, matrix.Slice(row * next.Length, next.Length), _forward[row], bestPath);

            double peak = TensorPrimitives.MaxMagnitude<double>(next);
            if (peak == 0)
                return bestPath ? WideReal.Zero : SumInWideNumbers();

            int shift = Math.Max(MinShift, Math.ILogB(peak));
            TensorPrimitives.Multiply(next, WideReal.PowerOfTwo(-shift), next);
            exponent += shift;
            rows = next.Length;
            (_forward, _next) = (_next, _forward);
        }

        return new WideReal(_forward[0], exponent);
    }

    /// <summary>A sum of zero proves nothing: a state that fell far behind may be the only one left.</summary>
    private WideReal SumInWideNumbers()
    {
        int rows = 1;
        _wideForward[0] = new WideReal(1);
        for (int position = -1; position < Length; position++)
        {
            ReadOnlySpan<double> matrix = automaton.Weights(automaton.RuleAt(_sentence.Words, position));
            if (matrix.IsEmpty)
                return WideReal.Zero;

            int columns = matrix.Length / rows;
            Array.Clear(_wideNext);
            for (int row = 0; row < rows; row++)
            {
                for (int column = 0; !_wideForward[row].IsZero && column < columns; column++)
                    _wideNext[column] += _wideForward[row] * new WideReal(matrix[(row * columns) + column]);
            }

            _wideNext.CopyTo(_wideForward, 0);
            rows = columns;
        }

        return _wideForward[0];
    }
}
