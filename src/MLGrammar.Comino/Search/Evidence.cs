using System.Runtime.InteropServices;
using MathNet.Numerics;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>
/// Weighs merges by a Bayes factor, so that a distance counts for as much as the data behind it. Each context's occurrences fall to the
/// two classes beta-binomially: near their overall ratio if they are congruent, and mostly to one of them if not. A context seen once
/// says nothing. So contexts of one word, of two and of the whole sentence can be added up, each side read as its class.
/// </summary>
internal sealed class Evidence
{
    private const double Alike = 20, Unlike = 0.5;
    private const int FrequentClasses = 60, PartnersInContext = 24, PartnersWeighed = 12;

    private static readonly int[] Widths = [1, 2, int.MaxValue];
    private static readonly double[] SmallTotals = [.. Enumerable.Range(0, 1024).Select(total => LogRatio(1, total))];

    private readonly Congruence _classes;

    // The classes that are compared are known by their rank in frequency.
    private readonly int[] _ranked;
    private readonly List<(int Context, double Count)>[] _contextsOf;
    private readonly List<List<(int Rank, double Count)>> _classesIn = [];
    private int _firstWhole;

    private Evidence(Congruence classes, IEnumerable<int> used)
    {
        _classes = classes;
        _ranked = [.. classes.Classes.OrderByDescending(classes.Frequency).Take(FrequentClasses).Union(used).OrderByDescending(classes.Frequency)];
        _contextsOf = Array.ConvertAll(_ranked, _ => new List<(int, double)>());
        CountContexts();
    }

    /// <summary>Proposes merges among the most frequent classes and those that a grammar uses.</summary>
    public static Proposal[] Propose(Congruence classes, IEnumerable<int> used) => [.. new Evidence(classes, used).Weigh()];

    /// <summary>The log of the ratio of the two hypotheses' rising factorials.</summary>
    private static double LogRatio(double share, double count)
    {
        var (alike, unlike) = (Alike * share, Unlike * share);
        if (count > 100)
            return SpecialFunctions.GammaLn(alike + count) - SpecialFunctions.GammaLn(alike) - SpecialFunctions.GammaLn(unlike + count) + SpecialFunctions.GammaLn(unlike);
        double above = 1, below = 1;
        for (int factor = 0; factor < count; factor++)
            (above, below) = (above * (alike + factor), below * (unlike + factor));
        return Math.Log(above / below);
    }

    private static double Unshared(KeyValuePair<double, int>[] histogram, double share)
    {
        double sum = 0;
        foreach (var (count, contexts) in histogram)
            sum += contexts * (LogRatio(share, count) - OfTotal(count));
        return sum;
    }

    private static double OfTotal(double count) => count < SmallTotals.Length ? SmallTotals[(int)count] : LogRatio(1, count);

    private void CountContexts()
    {
        Substrings substrings = _classes.Substrings;
        int[] ranks = new int[substrings.Count];
        Array.Fill(ranks, -1);
        foreach (var (rank, name) in _ranked.Index())
            ranks[name] = rank;
        List<(int Sentence, int Start, int End)>[] spans = Array.ConvertAll(_ranked, _ => new List<(int, int, int)>());
        substrings.ForEachSpan((sentence, start, end) =>
        {
            if (ranks[_classes[substrings.At(sentence, start, end)]] is >= 0 and var rank)
                spans[rank].Add((sentence, start, end));
        });

        foreach (int width in Widths)
        {
            Dictionary<long, int> numbers = [];
            _firstWhole = _classesIn.Count;
            for (int rank = 0; rank < _ranked.Length; rank++)
            {
                foreach (var (sentence, start, end) in spans[rank])
                {
                    var (words, count) = substrings.Sentences[sentence];
                    long key = Pair.Key(Side(sentence, Math.Max(0, start - width), start, width), Side(sentence, end, end + Math.Min(words.Length - end, width), width));
                    ref int context = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, key, out bool exists);
                    if (!exists)
                    {
                        context = _classesIn.Count;
                        _classesIn.Add([]);
                    }

                    if (_classesIn[context] is [.., var last] && last.Rank == rank)
                        _classesIn[context][^1] = (rank, last.Count + count);
                    else
                        _classesIn[context].Add((rank, count));
                }
            }
        }

        for (int context = 0; context < _classesIn.Count; context++)
        {
            foreach (var (rank, count) in _classesIn[context])
                _contextsOf[rank].Add((context, count));
        }
    }

    /// <summary>The class of one side of a context, and whether it reaches the edge of the sentence.</summary>
    private int Side(int sentence, int start, int end, int width) =>
        start == end ? -1 : (2 * _classes[_classes.Substrings.At(sentence, start, end)]) + (end - start < width ? 1 : 0);

    /// <summary>The factor splits into what it would be if no context were shared, and a gain for each that is.</summary>
    private IEnumerable<Proposal> Weigh()
    {
        KeyValuePair<double, int>[][] Histograms(bool whole) =>
            Array.ConvertAll(_contextsOf, contexts => contexts.Where(entry => entry.Count > 1 && (entry.Context >= _firstWhole) == whole).CountBy(entry => entry.Count).ToArray());
        var (local, whole) = (Histograms(whole: false), Histograms(whole: true));
        for (int rank = 1; rank < _ranked.Length; rank++)
        {
            foreach (var (partner, gain) in SharedGains(rank).OrderByDescending(entry => entry.Value.Local + (3 * entry.Value.Whole)).Take(PartnersWeighed))
            {
                double share = _classes.Frequency(_ranked[rank]) / (_classes.Frequency(_ranked[rank]) + _classes.Frequency(_ranked[partner]));
                yield return new(
                    new(_ranked[rank], _ranked[partner]),
                    gain.Local + Unshared(local[rank], share) + Unshared(local[partner], 1 - share),
                    gain.Whole + Unshared(whole[rank], share) + Unshared(whole[partner], 1 - share),
                    gain.Local + gain.Whole);
            }
        }
    }

    private Dictionary<int, (double Local, double Whole)> SharedGains(int rank)
    {
        Dictionary<int, (double Local, double Whole)> gains = [];
        foreach (var (context, count) in _contextsOf[rank])
        {
            List<(int Rank, double Count)> others = _classesIn[context];
            for (int index = 0; index < PartnersInContext && others[index].Rank < rank; index++)
            {
                ref var gain = ref CollectionsMarshal.GetValueRefOrAddDefault(gains, others[index].Rank, out _);
                (context < _firstWhole ? ref gain.Local : ref gain.Whole) += OfTotal(count) + OfTotal(others[index].Count) - OfTotal(count + others[index].Count);
            }
        }

        return gains;
    }
}
