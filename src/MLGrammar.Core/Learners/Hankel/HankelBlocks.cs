using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Corpora;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel;

/// <summary>
/// The Hankel blocks of one basis, and the grammars that Lemma 1 of Bailly et al. (2013) makes of them.
/// </summary>
/// <remarks>
/// H holds the weight of each inside in each context, and H_A that of each pair of insides as sisters in each context.
/// Both are kept only as projected on the top singular vectors of H. Those are in order, so the projection for fewer
/// states is a corner of this one, and every number of states is tried at the price of one factorisation.
/// </remarks>
internal sealed class HankelBlocks : ISpectralEstimate
{
    private readonly IReadOnlyList<string> _words;
    private readonly int _rank;

    /// <summary>h*, the row of the empty context, by state.</summary>
    private readonly double[] _start;

    /// <summary>The columns of H, by inside and then by state.</summary>
    private readonly double[] _insides;

    /// <summary>H_A, by the states of the parent, the left child and the right child.</summary>
    private readonly double[] _composed;

    public HankelBlocks(IEnumerable<Cut> cuts, Basis basis, IReadOnlyList<string> words, Factorizer factorize)
    {
        Dictionary<(int Row, int Column), double> plain = [];
        Dictionary<(int Row, int Left, int Right), double> composed = [];
        foreach (Cut cut in cuts)
        {
            if (!basis.Contexts.TryGetValue(cut.Context, out int row))
                continue;
            if (basis.Insides.TryGetValue(cut.Inside, out int column))
                plain.Increase((row, column), cut.Weight);
            if (basis.Insides.TryGetValue(cut.Left, out int left)
                && basis.Insides.TryGetValue(cut.Right, out int right))
            {
                composed.Increase((row, left, right), cut.Weight);
            }
        }

        Factors = factorize(ToSparseMatrix(plain), basis.Contexts.Count, basis.Insides.Count);
        _words = words;
        _rank = Factors.Rank;

        _start = new double[_rank];
        _insides = new double[basis.Insides.Count * _rank];
        _composed = new double[_rank * _rank * _rank];
        ProjectPlain(plain);
        ProjectComposed(composed);
    }

    public Factorization Factors { get; }

    public Grammar ToGrammar(int states) => Recover(states).ToGrammar(_words);

    /// <summary>Applies Lemma 1 to the first <paramref name="states"/> singular vectors.</summary>
    public Wcfg Recover(int states)
    {
        Matrix<double> inverse = Factors.Inverse(states);

        // Equation (21).
        Vector<double> start = Vector<double>.Build.Dense(_start[..states]) * inverse;

        // Equation (22).
        Matrix<double> insides = Matrix<double>.Build.Dense(
            states, Factors.Columns, (state, inside) => _insides[(inside * _rank) + state]);

        // Equation (23).
        var rules = new Matrix<double>[states];
        for (int parent = 0; parent < states; parent++)
            rules[parent] = inverse.TransposeThisAndMultiply(ChildrenOf(parent, states)) * inverse;

        return new Wcfg(start, insides, rules);
    }

    private static SparseMatrix ToSparseMatrix(Dictionary<(int Row, int Column), double> entries)
    {
        int[] rows = [.. entries.Keys.Select(key => key.Row)];
        int[] columns = [.. entries.Keys.Select(key => key.Column)];
        return new SparseMatrix(rows, columns, [.. entries.Values]);
    }

    private void ProjectPlain(Dictionary<(int Row, int Column), double> plain)
    {
        foreach (var ((row, column), weight) in plain)
        {
            if (row == Basis.EmptyContextRow)
                AddScaled(_start, Factors.Right[column], weight);
            AddScaled(_insides.AsSpan(column * _rank), Factors.Left[row], weight);
        }
    }

    /// <summary>
    /// Sums over a context's pairs of children first, so that the cubic step is taken once for each context.
    /// </summary>
    private void ProjectComposed(Dictionary<(int Row, int Left, int Right), double> composed)
    {
        double[] children = new double[_rank * _rank];
        foreach (var row in composed.GroupBy(entry => entry.Key.Row))
        {
            Array.Clear(children);
            foreach (var ((_, left, right), weight) in row)
            {
                ReadOnlySpan<double> leftVector = Factors.Right[left];
                for (int state = 0; state < _rank; state++)
                    AddScaled(children.AsSpan(state * _rank), Factors.Right[right], weight * leftVector[state]);
            }

            ReadOnlySpan<double> contextVector = Factors.Left[row.Key];
            for (int parent = 0; parent < _rank; parent++)
                TensorPrimitives.MultiplyAdd(children, contextVector[parent], Composed(parent), Composed(parent));
        }
    }

    private Matrix<double> ChildrenOf(int parent, int states) =>
        Matrix<double>.Build.Dense(states, states, (left, right) => Composed(parent)[(left * _rank) + right]);

    private Span<double> Composed(int parent) => _composed.AsSpan(parent * _rank * _rank, _rank * _rank);

    private void AddScaled(Span<double> sums, ReadOnlySpan<double> vector, double weight) =>
        TensorPrimitives.MultiplyAdd(vector[.._rank], weight, sums[.._rank], sums[.._rank]);
}
