using System.Runtime.InteropServices;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>How often each of some classes occurs in each context, by class and by context.</summary>
/// <remarks>
/// An occurrence has three contexts: of one word on each side, of two, and of the whole sentence. Each side is read as
/// its class, so earlier merges make more contexts alike. The classes are known by their rank in a given list.
/// </remarks>
internal sealed class ContextIndex
{
    private const int Unranked = -1;
    private const int EmptySide = -1;
    private const int WholeSentence = int.MaxValue;

    private static readonly int[] LocalWidths = [1, 2];

    private readonly Congruence _classes;
    private readonly List<(int Context, double Count)>[] _contextsOf;
    private readonly List<List<(int Rank, double Count)>> _classesIn = [];
    private readonly int _localContextCount;

    public ContextIndex(Congruence classes, int[] ranked)
    {
        _classes = classes;
        List<Occurrence>[] occurrences = FindOccurrences(ranked);
        foreach (int width in LocalWidths)
            AddContexts(occurrences, width);
        _localContextCount = _classesIn.Count;
        AddContexts(occurrences, WholeSentence);

        _contextsOf = Array.ConvertAll(ranked, _ => new List<(int, double)>());
        for (int context = 0; context < _classesIn.Count; context++)
        {
            foreach (var (rank, count) in _classesIn[context])
                _contextsOf[rank].Add((context, count));
        }
    }

    public List<(int Context, double Count)> ContextsOf(int rank) => _contextsOf[rank];

    /// <summary>The classes that occur in a context, in order of rank.</summary>
    public List<(int Rank, double Count)> ClassesIn(int context) => _classesIn[context];

    /// <summary>Whether a context is of the nearest words, and not of the whole sentence.</summary>
    public bool IsLocal(int context) => context < _localContextCount;

    private List<Occurrence>[] FindOccurrences(int[] ranked)
    {
        Substrings substrings = _classes.Substrings;
        int[] ranks = new int[substrings.Count];
        Array.Fill(ranks, Unranked);
        foreach (var (rank, name) in ranked.Index())
            ranks[name] = rank;

        List<Occurrence>[] occurrences = Array.ConvertAll(ranked, _ => new List<Occurrence>());
        substrings.ForEachSpan((sentence, start, end) =>
        {
            int rank = ranks[_classes[substrings.At(sentence, start, end)]];
            if (rank != Unranked)
                occurrences[rank].Add(new Occurrence(sentence, start, end));
        });
        return occurrences;
    }

    private void AddContexts(List<Occurrence>[] occurrences, int width)
    {
        Dictionary<long, int> numbers = [];
        for (int rank = 0; rank < occurrences.Length; rank++)
        {
            foreach (var (sentence, start, end) in occurrences[rank])
            {
                var (words, count) = _classes.Substrings.Sentences[sentence];
                int before = Side(sentence, Math.Max(0, start - width), start, width);
                int after = Side(sentence, end, end + Math.Min(words.Length - end, width), width);

                long key = Pair.Key(before, after);
                ref int context = ref CollectionsMarshal.GetValueRefOrAddDefault(numbers, key, out bool exists);
                if (!exists)
                {
                    context = _classesIn.Count;
                    _classesIn.Add([]);
                }

                // The classes come one after another, so if this one is in the list, it is the last.
                List<(int Rank, double Count)> classes = _classesIn[context];
                if (exists && classes[^1].Rank == rank)
                    classes[^1] = (rank, classes[^1].Count + count);
                else
                    classes.Add((rank, count));
            }
        }
    }

    /// <summary>The class of one side of a context, and in the lowest bit whether the sentence cuts it short.</summary>
    private int Side(int sentence, int start, int end, int width)
    {
        if (start == end)
            return EmptySide;

        int name = _classes[_classes.Substrings.At(sentence, start, end)];
        bool reachesEdge = end - start < width;
        return (2 * name) + (reachesEdge ? 1 : 0);
    }

    private readonly record struct Occurrence(int Sentence, int Start, int End);
}
