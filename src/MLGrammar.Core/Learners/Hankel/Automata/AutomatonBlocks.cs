using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>The Hankel blocks of one basis of prefixes and suffixes, and the automata that they give.</summary>
/// <remarks>
/// For a statistic f, the blocks are H(u, v) = f(uv) and, for each word σ, H_σ(u, v) = f(uσv). They are kept only as
/// projected on the top singular vectors of H.
/// </remarks>
internal sealed class AutomatonBlocks : ISpectralEstimate
{
    private readonly IReadOnlyList<string> _words;
    private readonly AutomatonBasis _basis;
    private readonly int _rank;

    /// <summary>The row of the empty prefix, by state.</summary>
    private readonly double[] _initial;

    /// <summary>The column of the empty suffix, by state.</summary>
    private readonly double[] _final;

    /// <summary>Each H_σ, by word, the state that it leaves and the state that it enters.</summary>
    private readonly double[] _transitions;

    public AutomatonBlocks(
        IReadOnlyList<WeightedSentence> sentences,
        AutomatonBasis basis,
        IReadOnlyList<string> words,
        Factorizer factorize)
    {
        _basis = basis;
        _words = words;

        double[] hankel = CountHankel(sentences);
        Factors = factorize(ToSparseMatrix(hankel), basis.Rows, basis.Columns);
        _rank = Factors.Rank;

        _initial = new double[_rank];
        _final = new double[_rank];
        _transitions = new double[words.Count * _rank * _rank];
        ProjectEmptyString(hankel);
        ProjectTransitions(sentences);
    }

    public Factorization Factors { get; }

    public AutomatonBasis Basis => _basis;

    public Grammar ToGrammar(int states)
    {
        Matrix<double> inverse = Factors.Inverse(states);
        Matrix<double>[] transitions = [.. _words.Select((_, word) => BlockOf(word, states) * inverse)];
        Vector<double> initial = Vector<double>.Build.Dense(_initial[..states]) * inverse;
        Vector<double> final = Vector<double>.Build.Dense(_final[..states]);

        // Prefix statistics sum over all that may follow, and substring statistics also over all that may come before.
        // Each such sum multiplies by the inverse of I − Σ A_σ, so multiplying by that matrix undoes it.
        Matrix<double> undoSum = Matrix<double>.Build.DenseIdentity(states);
        foreach (Matrix<double> transition in transitions)
            undoSum -= transition;

        if (_basis.Statistics != AutomatonStatistics.Strings)
            final = undoSum * final;
        if (_basis.Statistics == AutomatonStatistics.Substrings)
            initial *= undoSum;

        return new Grammar(Automaton.ToGrammar(initial, _words.Zip(transitions), final));
    }

    /// <summary>
    /// The direction of the automaton's vector before each word of each sentence, and after the last. Where the vector
    /// vanishes, or predicts a negative total, it starts again from that of the empty prefix.
    /// </summary>
    public IEnumerable<float[]> Directions(int states, Corpus sample)
    {
        Matrix<double> inverse = Factors.Inverse(states);
        double[][] transitions = [.. _words.Select((_, word) => (inverse * BlockOf(word, states)).ToRowMajorArray())];
        double[] total = [.. Enumerable.Range(0, states).Select(ColumnSum)];
        float[] initial = SphericalKMeans.Unit(Array.ConvertAll(_initial[..states], value => (float)value));
        double[] product = new double[states];

        foreach (Example example in sample.Examples)
        {
            float[] current = initial;
            yield return current;
            for (int position = 0; position < example.Length; position++)
            {
                double[] transition = transitions[example.Words[position]];
                current = Step(current, transition) ?? Step(initial, transition) ?? initial;
                yield return current;
            }
        }

        // The direction after one more word, or null if it vanishes or predicts a negative total.
        float[]? Step(float[] vector, double[] transition)
        {
            Array.Clear(product);
            for (int from = 0; from < states; from++)
                ShortVectors.AddMultiple(product, transition.AsSpan(from * states, states), vector[from]);

            double length = Math.Sqrt(ShortVectors.Dot(product, product));
            if (ShortVectors.Dot(product, total) <= 0 || !double.IsNormal(length))
                return null;

            float[] direction = new float[states];
            for (int state = 0; state < states; state++)
                direction[state] = (float)(product[state] / length);
            return direction;
        }
    }

    /// <summary>
    /// What one unit of a state adds to the sum of a row of H. The right vectors have the columns' scales folded in,
    /// so those are divided out.
    /// </summary>
    private double ColumnSum(int state)
    {
        double Unscaled(int column) => Factors.Right[column][state] / Math.Pow(Factors.ColumnScales[column], 2);
        return Enumerable.Range(0, _basis.Columns).Sum(Unscaled);
    }

    private static void SumRows(TallMatrix vectors, List<int> rows, double[] sum)
    {
        Array.Clear(sum);
        foreach (int row in rows)
            TensorPrimitives.Add(sum, vectors[row][..sum.Length], sum);
    }

    /// <summary>Counts H, row by row.</summary>
    private double[] CountHankel(IReadOnlyList<WeightedSentence> sentences)
    {
        double[] hankel = new double[_basis.Rows * _basis.Columns];
        List<int> rows = [];
        List<int> columns = [];
        foreach (WeightedSentence sentence in sentences)
        {
            for (int position = 0; position <= sentence.Words.Length; position++)
            {
                // Once a sentence has left the basis's prefixes, it has left them for good.
                _basis.Prefixes.Find(sentence.Fingerprints, position, _basis.Size, rows);
                if (rows.Count == 0)
                    break;

                _basis.Suffixes.Find(sentence.Fingerprints, position, _basis.Size, columns);
                foreach (int row in rows)
                {
                    foreach (int column in columns)
                        hankel[(row * _basis.Columns) + column] += sentence.Share;
                }
            }
        }

        return hankel;
    }

    private SparseMatrix ToSparseMatrix(double[] hankel)
    {
        int[] cells = [.. Enumerable.Range(0, hankel.Length).Where(cell => hankel[cell] != 0)];
        int[] rows = Array.ConvertAll(cells, cell => cell / _basis.Columns);
        int[] columns = Array.ConvertAll(cells, cell => cell % _basis.Columns);
        double[] values = Array.ConvertAll(cells, cell => hankel[cell]);
        return new SparseMatrix(rows, columns, values);
    }

    /// <summary>Projects the first row and the first column of H, which are those of the empty string.</summary>
    private void ProjectEmptyString(double[] hankel)
    {
        for (int column = 0; column < _basis.Columns; column++)
            TensorPrimitives.MultiplyAdd(Factors.Right[column][.._rank], hankel[column], _initial, _initial);
        for (int row = 0; row < _basis.Rows; row++)
            TensorPrimitives.MultiplyAdd(Factors.Left[row][.._rank], hankel[row * _basis.Columns], _final, _final);
    }

    /// <summary>H_σ is never stored: each token adds the outer product of the projections on its two sides.</summary>
    private void ProjectTransitions(IReadOnlyList<WeightedSentence> sentences)
    {
        List<int> rows = [];
        List<int> columns = [];
        double[] before = new double[_rank];
        double[] after = new double[_rank];
        foreach (WeightedSentence sentence in sentences)
        {
            for (int position = 0; position < sentence.Words.Length; position++)
            {
                _basis.Prefixes.Find(sentence.Fingerprints, position, _basis.Size, rows);
                if (rows.Count == 0)
                    break;

                _basis.Suffixes.Find(sentence.Fingerprints, position + 1, _basis.Size, columns);
                if (columns.Count == 0)
                    continue;

                SumRows(Factors.Left, rows, before);
                SumRows(Factors.Right, columns, after);
                for (int from = 0; from < _rank; from++)
                {
                    Span<double> targets = Transitions(sentence.Words[position], from);
                    TensorPrimitives.MultiplyAdd(after, sentence.Share * before[from], targets, targets);
                }
            }
        }
    }

    private Matrix<double> BlockOf(int word, int states) =>
        Matrix<double>.Build.Dense(states, states, (from, to) => Transitions(word, from)[to]);

    private Span<double> Transitions(int word, int from) => _transitions.AsSpan(((word * _rank) + from) * _rank, _rank);
}
