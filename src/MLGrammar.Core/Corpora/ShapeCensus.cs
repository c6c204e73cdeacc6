using MLGrammar.Text;

namespace MLGrammar.Corpora;

/// <summary>Tells which token shapes of a corpus hold values, and which name events.</summary>
/// <remarks>
/// Event ids come from a closed set, while times and sizes keep bringing new values. So the test is how much of the
/// corpus's second half was not seen in its first. That also counts a date as a value, though it repeats all day.
/// </remarks>
internal sealed class ShapeCensus
{
    /// <summary>A shape is open if this share of its late tokens are new. For timestamps nearly all are.</summary>
    private const double MinOpenNovelty = 0.25;

    /// <summary>A shape is closed under this share, which leaves room for a few rare events.</summary>
    private const double MaxClosedNovelty = 0.02;

    /// <summary>A raw log has a new value in at least this share of its late rows.</summary>
    private const double MinNewValuesPerRow = 0.1;

    /// <summary>Event ids are in most rows, and a set of one or two is more likely a date or a host.</summary>
    private const double MinIdsPerRow = 0.5;
    private const int MinDistinctIds = 3;

    /// <summary>A shape with this share of all tokens is what the rows are made of, unless it seldom repeats.</summary>
    private const double MinAlphabetShare = 1.0 / 3;
    private const double MaxAlphabetSingletons = 0.25;

    /// <summary>Where there are more other words, they name the events, and a closed set is of days or hosts.</summary>
    private const int MaxWordsBesideIds = 30;

    private readonly Dictionary<TokenShape, Tally> _tallies = [];
    private readonly Corpus _corpus;
    private readonly int _plainWords;
    private double _lateRows;

    public ShapeCensus(Corpus corpus)
    {
        _corpus = corpus;
        double[] counts = corpus.SumByWord(example => example.Occurrences);
        Tally?[] tallies = [.. corpus.Words.Select((word, index) => Count(word, counts[index]))];
        _plainWords = tallies.Count(tally => tally is null);
        CountLateTokens(tallies);
    }

    /// <summary>Whether the rows are raw log lines, rather than sequences of events or words.</summary>
    public bool IsRawLog => _tallies.Any(entry => IsOpen(entry.Value) && !IsEventId(entry.Key, entry.Value));

    /// <summary>The shapes whose tokens name events.</summary>
    public IEnumerable<TokenShape> EventIds =>
        _tallies.Where(entry => IsEventId(entry.Key, entry.Value)).Select(entry => entry.Key);

    private bool IsOpen(Tally tally) =>
        tally.LateNew > 0
        && tally.LateNew >= MinOpenNovelty * tally.Late
        && tally.LateNew >= MinNewValuesPerRow * _lateRows;

    private bool IsEventId(TokenShape shape, Tally tally)
    {
        bool isAlphabet = tally.Tokens >= MinAlphabetShare * _corpus.TokenCount
            && tally.Singletons < MaxAlphabetSingletons * tally.Tokens;
        bool isClosed = tally.LateNew < MaxClosedNovelty * tally.Late
            && tally.Distinct >= MinDistinctIds
            && tally.Tokens >= MinIdsPerRow * _corpus.SampleSize;
        return shape.Kind switch
        {
            ValueKind.Short => isAlphabet || (isClosed && _plainWords <= MaxWordsBesideIds),
            ValueKind.Long => isAlphabet,
            _ => isAlphabet && isClosed,
        };
    }

    private Tally? Count(string word, double count)
    {
        if (TokenShape.Of(word) is not { } shape)
            return null;

        if (!_tallies.TryGetValue(shape, out Tally? tally))
        {
            tally = new Tally();
            _tallies.Add(shape, tally);
        }

        tally.Tokens += count;
        tally.Distinct++;
        tally.Singletons += count == 1 ? 1 : 0;
        return tally;
    }

    /// <summary>The halves are of the distinct rows, whose order is that of their first appearance.</summary>
    private void CountLateTokens(Tally?[] tallies)
    {
        bool[] isEarly = new bool[tallies.Length];
        foreach (var (index, example) in _corpus.Examples.Index())
        {
            bool isLate = 2 * index >= _corpus.Examples.Count;
            _lateRows += isLate ? example.Occurrences : 0;
            foreach (int word in example.Words)
            {
                isEarly[word] |= !isLate;
                if (!isLate || tallies[word] is not { } tally)
                    continue;

                tally.Late += example.Occurrences;
                tally.LateNew += isEarly[word] ? 0 : example.Occurrences;
            }
        }
    }

    /// <summary>The counts of one shape.</summary>
    private sealed class Tally
    {
        public double Tokens { get; set; }

        public int Distinct { get; set; }

        public int Singletons { get; set; }

        /// <summary>Its tokens in the second half of the corpus.</summary>
        public double Late { get; set; }

        /// <summary>Those of them whose word is not in the first half.</summary>
        public double LateNew { get; set; }
    }
}
