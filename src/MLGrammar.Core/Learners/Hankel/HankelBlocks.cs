using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Corpora;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel;

/// <summary>The blocks H and H_A of one basis, projected on the top singular vectors of H, and the grammars that Lemma 1 makes of them.</summary>
internal sealed class HankelBlocks : ISpectralEstimate
{
    private readonly IReadOnlyList<string> _words;
    private readonly int _rank;

    /// <summary>h*, the columns of H, and H_A as a matrix over the children's states for each state of the parent.</summary>
    private readonly double[] _start, _insides, _composed;

    public HankelBlocks(IEnumerable<Cut> cuts, Basis basis, IReadOnlyList<string> words, Func<SparseMatrix, int, int, Factorization> factor)
    {
        Dictionary<(int Row, int Column), double> plain = [];
        Dictionary<(int Row, int Left, int Right), double> composed = [];
        foreach (Cut cut in cuts)
        {
            if (!basis.Contexts.TryGetValue(cut.Context, out int row))
                continue;
            if (basis.Insides.TryGetValue(cut.Inside, out int column))
                plain.Increase((row, column), cut.Weight);
            if (basis.Insides.TryGetValue(cut.Left, out int left) && basis.Insides.TryGetValue(cut.Right, out int right))
                composed.Increase((row, left, right), cut.Weight);
        }

        Factors = factor(new([.. plain.Keys.Select(key => key.Row)], [.. plain.Keys.Select(key => key.Column)], [.. plain.Values]), basis.Contexts.Count, basis.Insides.Count);
        (_words, _rank) = (words, Factors.Rank);
        (_start, _insides, _composed) = (new double[_rank], new double[basis.Insides.Count * _rank], new double[_rank * _rank * _rank]);
        foreach (var ((row, column), weight) in plain)
        {
            if (row == 0)
                Add(_start, Factors.Right[column], weight);
            Add(_insides.AsSpan(column * _rank), Factors.Left[row], weight);
        }

        double[] children = new double[_rank * _rank];
        foreach (var entries in composed.GroupBy(entry => entry.Key.Row))
        {
            Array.Clear(children);
            foreach (var ((_, left, right), weight) in entries)
            {
                for (int state = 0; state < _rank; state++)
                    Add(children.AsSpan(state * _rank), Factors.Right[right], weight * Factors.Right[left][state]);
            }

            for (int state = 0; state < _rank; state++)
                TensorPrimitives.MultiplyAdd(children, Factors.Left[entries.Key][state], Composed(state), Composed(state));
        }
    }

    public Factorization Factors { get; }

    public Grammar ToGrammar(int states) => Recover(states).ToGrammar(_words);

    /// <summary>Lemma 1.</summary>
    public Wcfg Recover(int states)
    {
        Matrix<double> inverse = Factors.Inverse(states);
        return new(
            Vector<double>.Build.Dense(_start[..states]) * inverse,                                                             // (21)
            Matrix<double>.Build.Dense(states, Factors.Columns, (state, inside) => _insides[(inside * _rank) + state]),         // (22)
            [.. Enumerable.Range(0, states).Select(parent => inverse.TransposeThisAndMultiply(Children(parent)) * inverse)]);   // (23)

        Matrix<double> Children(int parent) => Matrix<double>.Build.Dense(states, states, (left, right) => Composed(parent)[(left * _rank) + right]);
    }

    private Span<double> Composed(int parent) => _composed.AsSpan(parent * _rank * _rank, _rank * _rank);

    private void Add(Span<double> sums, ReadOnlySpan<double> vector, double weight) => TensorPrimitives.MultiplyAdd(vector[.._rank], weight, sums[.._rank], sums[.._rank]);
}
