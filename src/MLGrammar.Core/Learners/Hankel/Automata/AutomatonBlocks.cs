using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Corpora;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>A distinct sentence, which may be empty, and its share of the sample.</summary>
internal sealed record WeightedSentence(int[] Words, double Share)
{
    public Fingerprints Prints { get; } = new(Words);
}

/// <summary>The first strings of some rows and columns.</summary>
internal sealed record AutomatonBasis(AutomatonStatistics Statistics, Affixes Prefixes, Affixes Suffixes, int Size)
{
    public int Rows => Math.Min(Size, Prefixes.Count);

    public int Columns => Math.Min(Size, Suffixes.Count);

    public override string ToString() => $"{Statistics.ToString().ToLowerInvariant()} {Rows} × {Columns}";
}

/// <summary>H(u, v) = f(uv) and H_σ(u, v) = f(uσv), projected on the top singular vectors of H, and the automata that they give.</summary>
internal sealed class AutomatonBlocks : ISpectralEstimate
{
    private readonly IReadOnlyList<string> _words;
    private readonly AutomatonBasis _basis;
    private readonly int _rank;

    /// <summary>The row and the column of the empty string, and each H_σ.</summary>
    private readonly double[] _initial, _final, _transitions;

    public AutomatonBlocks(IReadOnlyList<WeightedSentence> sentences, AutomatonBasis basis, IReadOnlyList<string> words, Func<SparseMatrix, int, int, Factorization> factor)
    {
        (_basis, _words) = (basis, words);
        double[] hankel = Count(sentences);
        int[] cells = [.. Enumerable.Range(0, hankel.Length).Where(cell => hankel[cell] != 0)];
        Factors = factor(new([.. cells.Select(cell => cell / basis.Columns)], [.. cells.Select(cell => cell % basis.Columns)], [.. cells.Select(cell => hankel[cell])]), basis.Rows, basis.Columns);
        _rank = Factors.Rank;
        (_initial, _final, _transitions) = (new double[_rank], new double[_rank], new double[words.Count * _rank * _rank]);
        for (int column = 0; column < basis.Columns; column++)
            TensorPrimitives.MultiplyAdd(Factors.Right[column][.._rank], hankel[column], _initial, _initial);
        for (int row = 0; row < basis.Rows; row++)
            TensorPrimitives.MultiplyAdd(Factors.Left[row][.._rank], hankel[row * basis.Columns], _final, _final);
        Project(sentences);
    }

    public Factorization Factors { get; }

    public Grammar ToGrammar(int states)
    {
        Matrix<double> inverse = Factors.Inverse(states);
        Matrix<double>[] transitions =
            [.. _words.Select((_, word) => Matrix<double>.Build.Dense(states, states, (from, to) => _transitions[(((word * _rank) + from) * _rank) + to]) * inverse)];
        Vector<double> initial = Vector<double>.Build.Dense(_initial[..states]) * inverse, final = Vector<double>.Build.Dense(_final[..states]);

        // Summing over all that may follow, or come before, multiplies by the inverse of this.
        Matrix<double> rest = transitions.Aggregate<Matrix<double>, Matrix<double>>(Matrix<double>.Build.DenseIdentity(states), (sum, transition) => sum - transition);
        final = _basis.Statistics == AutomatonStatistics.Strings ? final : rest * final;
        initial = _basis.Statistics == AutomatonStatistics.Substrings ? initial * rest : initial;
        return new(Automaton.ToGrammar(initial, _words.Zip(transitions), final));
    }

    private double[] Count(IReadOnlyList<WeightedSentence> sentences)
    {
        double[] hankel = new double[_basis.Rows * _basis.Columns];
        List<int> rows = [], columns = [];
        foreach (WeightedSentence sentence in sentences)
        {
            for (int position = 0; position <= sentence.Words.Length && Find(sentence, position, position, rows, columns); position++)
            {
                foreach (int row in rows)
                {
                    foreach (int column in columns)
                        hankel[(row * _basis.Columns) + column] += sentence.Share;
                }
            }
        }

        return hankel;
    }

    /// <summary>H_σ is never stored: each token adds the outer product of the projections on its two sides.</summary>
    private void Project(IReadOnlyList<WeightedSentence> sentences)
    {
        List<int> rows = [], columns = [];
        double[] before = new double[_rank], after = new double[_rank];
        foreach (WeightedSentence sentence in sentences)
        {
            for (int position = 0; position < sentence.Words.Length && Find(sentence, position, position + 1, rows, columns); position++)
            {
                if (columns.Count == 0)
                    continue;
                Sum(Factors.Left, rows, before);
                Sum(Factors.Right, columns, after);
                for (int from = 0; from < _rank; from++)
                {
                    Span<double> line = _transitions.AsSpan(((sentence.Words[position] * _rank) + from) * _rank, _rank);
                    TensorPrimitives.MultiplyAdd(after, sentence.Share * before[from], line, line);
                }
            }
        }

        static void Sum(TallMatrix vectors, List<int> indices, double[] sum)
        {
            Array.Clear(sum);
            foreach (int index in indices)
                TensorPrimitives.Add(sum, vectors[index][..sum.Length], sum);
        }
    }

    /// <summary>False once the sentence has left the basis's prefixes for good.</summary>
    private bool Find(WeightedSentence sentence, int rowEnd, int columnStart, List<int> rows, List<int> columns)
    {
        _basis.Prefixes.Find(sentence.Prints, rowEnd, _basis.Size, rows);
        _basis.Suffixes.Find(sentence.Prints, columnStart, _basis.Size, columns);
        return rows.Count > 0;
    }
}
