using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MLGrammar.Corpora;

internal readonly record struct Neighbour(int Word, double Count);

/// <summary>How often each word stands beside each other.</summary>
/// <remarks>
/// The sentence boundary is one more word, the last. Counts are in occurrences, whatever the weights' unit.
/// </remarks>
internal sealed class Neighbours
{
    public Neighbours(Corpus corpus)
    {
        Boundary = corpus.Words.Count;
        Sentences = corpus.SampleSize;
        OccurrencesPerWeight = Sentences / corpus.Weight;

        Left = EmptyLists();
        Right = EmptyLists();
        foreach (var (pair, count) in CountPairs(corpus))
        {
            var (first, second) = Math.DivRem(pair, Boundary + 1);
            Right[first].Add(new Neighbour((int)second, count));
            Left[second].Add(new Neighbour((int)first, count));
        }

        Counts = Array.ConvertAll(Left, neighbours => neighbours.Sum(neighbour => neighbour.Count));
    }

    /// <summary>The index of the sentence boundary, which is also the number of real words.</summary>
    public int Boundary { get; }

    public double Sentences { get; }

    /// <summary>The factor that turns an example's weight into occurrences.</summary>
    public double OccurrencesPerWeight { get; }

    /// <summary>How often each word occurs.</summary>
    public double[] Counts { get; }

    /// <summary>For each word, those that come just before it.</summary>
    public List<Neighbour>[] Left { get; }

    /// <summary>For each word, those that come just after it.</summary>
    public List<Neighbour>[] Right { get; }

    private List<Neighbour>[] EmptyLists() => [.. Enumerable.Range(0, Boundary + 1).Select(_ => new List<Neighbour>())];

    /// <summary>Counts adjacent words under the key first · (Boundary + 1) + second.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Dictionary<long, double> CountPairs(Corpus corpus)
    {
        var counts = new Dictionary<long, double>();
        foreach (Example example in corpus.Examples)
        {
            long previous = Boundary;
            for (int position = 0; position <= example.Length; position++)
            {
                int word = position < example.Length ? example.Words[position] : Boundary;
                long pair = (previous * (Boundary + 1)) + word;
                double occurrences = example.Weight * OccurrencesPerWeight;
                CollectionsMarshal.GetValueRefOrAddDefault(counts, pair, out _) += occurrences;
                previous = word;
            }
        }

        return counts;
    }
}
