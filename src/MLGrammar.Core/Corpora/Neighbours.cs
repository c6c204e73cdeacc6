using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace MLGrammar.Corpora;

internal readonly record struct Neighbour(int Word, double Count);

/// <summary>How often each word stands beside each other. The sentence boundary is one more word, the last. Counts are in sightings, whatever the weights' unit.</summary>
internal sealed class Neighbours
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Neighbours(Corpus corpus)
    {
        (Boundary, Sentences) = (corpus.Words.Count, corpus.SampleSize);
        Unit = Sentences / corpus.Weight;
        var pairs = new Dictionary<long, double>();
        foreach (Example example in corpus.Examples)
        {
            long previous = Boundary;
            for (int position = 0; position <= example.Length; position++)
            {
                int word = position < example.Length ? example.Words[position] : Boundary;
                CollectionsMarshal.GetValueRefOrAddDefault(pairs, (previous * (Boundary + 1)) + word, out _) += example.Weight * Unit;
                previous = word;
            }
        }

        (Left, Right) = (Lists(), Lists());
        foreach (var (pair, count) in pairs)
        {
            var (first, second) = Math.DivRem(pair, Boundary + 1);
            Right[first].Add(new((int)second, count));
            Left[second].Add(new((int)first, count));
        }

        Counts = Array.ConvertAll(Left, neighbours => neighbours.Sum(neighbour => neighbour.Count));

        List<Neighbour>[] Lists() => [.. Enumerable.Range(0, Boundary + 1).Select(_ => new List<Neighbour>())];
    }

    public int Boundary { get; }

    public double Sentences { get; }

    /// <summary>Turns an example's weight into sightings.</summary>
    public double Unit { get; }

    public double[] Counts { get; }

    public List<Neighbour>[] Left { get; }

    public List<Neighbour>[] Right { get; }
}
