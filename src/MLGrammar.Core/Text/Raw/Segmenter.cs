namespace MLGrammar.Text.Raw;

/// <summary>Finds the words in a script that has no spaces, such as Japanese, Chinese or Thai.</summary>
/// <remarks>
/// It chooses the likeliest sequence of independent words. A known word has its relative frequency. A new one has the
/// share of the words seen once, times P(spelling) = ∏ P(script | the two scripts before) P(character | script), with
/// the end of the word as one more script. Both factors are estimated from the distinct words. That alone
/// would cut a new compound into known words, so each cut also gets the log odds of a <see cref="BoundaryModel"/>.
/// </remarks>
internal sealed class Segmenter
{
    /// <summary>With a smaller share of such tokens, the script is only quoted in the treebank.</summary>
    private const double MinUnspacedShare = 0.1;

    /// <summary>Longer words are names, which are all but absent. A run of Latin letters counts as one.</summary>
    private const int MaxWordLength = 16;

    /// <summary>A guess at the number of characters in a script, for those never seen.</summary>
    private const double ScriptSize = 100;

    private readonly WordCounts _words;
    private readonly double _logNewShare;
    private readonly Dictionary<char, int> _characters = [];
    private readonly int[] _scripts = new int[Scripts.Count];
    private readonly int[,] _histories = new int[Scripts.Count, Scripts.Count];
    private readonly int[,,] _transitions = new int[Scripts.Count, Scripts.Count, Scripts.Count];

    public Segmenter(WordCounts words, BoundaryModel boundaries)
    {
        Boundaries = boundaries;
        _words = words;
        _logNewShare = Math.Log((words.Exact.Values.Count(count => count == 1) + 1.0) / (words.Total + 1));
        foreach (string word in words.Exact.Keys)
            CountSpelling(PlainSpelling.Of(word));
    }

    public BoundaryModel Boundaries { get; }

    /// <summary>Whether a treebank's language is written without spaces.</summary>
    public static bool IsNeeded(WordCounts words)
    {
        long unspaced = words.Exact.Where(word => word.Key.Any(Scripts.IsUnspaced)).Sum(word => (long)word.Value);
        return unspaced > MinUnspacedShare * words.Total;
    }

    /// <summary>Where each word of a range ends.</summary>
    public IEnumerable<int> WordEnds(Glyphs text, int start, int end)
    {
        char[] plain = text.Plain(start, end);
        int[] places = [.. Enumerable.Range(start, end - start).Where(MayStartWord), end];
        double[] best = new double[places.Length];
        int[] previous = new int[places.Length];
        for (int last = 1; last < places.Length; last++)
        {
            best[last] = double.NegativeInfinity;
            for (int first = Math.Max(0, last - MaxWordLength); first < last; first++)
            {
                double score = best[first] + LogProbability(text.Text(places[first], places[last]));
                if (score > best[last])
                {
                    best[last] = score;
                    previous[last] = first;
                }
            }

            best[last] += Boundaries.LogOdds(plain, places[last] - start);
        }

        Stack<int> ends = [];
        for (int last = places.Length - 1; last > 0; last = previous[last])
            ends.Push(places[last]);
        return ends;

        bool MayStartWord(int index) =>
            index == start || Scripts.IsUnspaced(text[index - 1]) || Scripts.IsUnspaced(text[index]);
    }

    /// <summary>Each script of a word and then its end, with the two scripts before.</summary>
    private static IEnumerable<(int Older, int Old, int Next)> Steps(string word)
    {
        int older = (int)Script.Edge;
        int old = (int)Script.Edge;
        for (int index = 0; index <= word.Length; index++)
        {
            int next = (int)(index < word.Length ? Scripts.Of(word[index]) : Script.Edge);
            yield return (older, old, next);
            older = old;
            old = next;
        }
    }

    private void CountSpelling(string word)
    {
        foreach (char character in word)
        {
            _characters[character] = _characters.GetValueOrDefault(character) + 1;
            _scripts[(int)Scripts.Of(character)]++;
        }

        foreach (var (older, old, next) in Steps(word))
        {
            _histories[older, old]++;
            _transitions[older, old, next]++;
        }
    }

    private double LogProbability(string word)
    {
        string plain = PlainSpelling.Of(word);
        long count = _words.Count(plain);
        if (count > 0)
            return Math.Log((double)count / _words.Total);

        double logProbability = _logNewShare;
        foreach (var (older, old, next) in Steps(plain))
            logProbability += Math.Log(_transitions[older, old, next] + 1) - LogTotal(older, old);
        foreach (char character in plain)
        {
            double seen = _characters.GetValueOrDefault(character) + 1;
            logProbability += Math.Log(seen / (_scripts[(int)Scripts.Of(character)] + ScriptSize));
        }

        return logProbability;

        double LogTotal(int older, int old) => Math.Log(_histories[older, old] + Scripts.Count);
    }
}
