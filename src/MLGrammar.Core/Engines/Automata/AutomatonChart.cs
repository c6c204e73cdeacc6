using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Model;
using MLGrammar.Numerics;
using MLGrammar.Trees;

namespace MLGrammar.Engines.Automata;

/// <summary>A parser's answers for an automaton, in time linear in the sentence. Every path has the same tree, which branches to the right.</summary>
internal sealed class AutomatonChart(Automaton automaton, int[] words)
{
    private double[] _weights = new double[automaton.State.States], _next = new double[automaton.State.States];
    private int _length;
    private WideReal? _total;
    private bool _crossesBracket;

    public WideReal Total => _total ??= Run(bestPath: false);

    /// <summary>The greatest absolute weight of one path.</summary>
    public double BestLogWeight => Run(bestPath: true).LogMagnitude;

    private ReadOnlySpan<int> Sentence => words.AsSpan(0, _length);

    /// <summary>Moves on to the sentence that the words now hold.</summary>
    public void Begin(int length, ReadOnlySpan<Bracket> brackets)
    {
        (_length, _total, _crossesBracket) = (length, null, false);
        foreach (Bracket bracket in brackets)
            _crossesBracket |= bracket.End < length && bracket.End - bracket.Start > 1;
    }

    public Tree? Tree(List<ReadOnlyMemory<char>> tokens)
    {
        if (Total.IsZero)
            return null;
        var tree = new TreeBuilder();
        tree.Open(automaton.Start.Labels);
        foreach (ReadOnlyMemory<char> token in tokens)
        {
            tree.Open(automaton.State.Labels);
            tree.Add(token.ToString());
        }

        while (tree.Depth > 0)
            tree.Close();
        return tree.Finish(automaton.Start.Name);
    }

    public double Marginal(Symbol symbol, int start, int end) => !Total.IsZero && end == _length && (symbol == automaton.State || start == 0) ? 1 : 0;

    public void CountSymbols(Span<double> counts)
    {
        if (!Total.IsZero)
            (counts[automaton.Start.Index], counts[automaton.State.Index]) = (1, _length);
    }

    public double[] CountRules()
    {
        double[] counts = new double[automaton.RuleCount];
        for (int position = -1; position < _length && !Total.IsZero; position++)
            counts[automaton.RuleAt(Sentence, position)]++;
        return counts;
    }

    /// <summary>Multiplies the rules' matrices from the left, keeping the largest weight near one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private WideReal Run(bool bestPath)
    {
        int exponent = 0, rows = 1;
        _weights[0] = 1;
        for (int position = -1; position < _length; position++)
        {
            ReadOnlySpan<double> matrix = automaton.Weights(automaton.RuleAt(Sentence, position));
            if (matrix.IsEmpty || _crossesBracket)
                return WideReal.Zero;
            Span<double> next = _next.AsSpan(0, matrix.Length / rows);
            next.Clear();
            for (int row = 0; row < rows; row++)
                Accumulate(next, matrix.Slice(row * next.Length, next.Length), _weights[row], bestPath);

            double peak = TensorPrimitives.MaxMagnitude<double>(next);
            if (peak == 0)
                return WideReal.Zero;
            int shift = Math.Max(-1000, Math.ILogB(peak));
            TensorPrimitives.Multiply(next, WideReal.PowerOfTwo(-shift), next);
            (exponent, rows, _weights, _next) = (exponent + shift, next.Length, _next, _weights);
        }

        return new(_weights[0], exponent);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(Span<double> next, ReadOnlySpan<double> row, double weight, bool bestPath)
    {
        if (!bestPath)
            TensorPrimitives.MultiplyAdd(row, weight, next, next);
        for (int column = 0; bestPath && column < next.Length; column++)
            next[column] = Math.Max(next[column], Math.Abs(weight * row[column]));
    }
}
