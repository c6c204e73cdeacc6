namespace MLGrammar.Text.Raw;

/// <summary>Finds the words in a script that has no spaces, such as Japanese, Chinese or Thai.</summary>
/// <remarks>
/// It chooses the likeliest sequence of independent words. A known word has its relative frequency. A new one has the
/// share of the words seen once, times P(spelling) = ∏ P(script | the two scripts before) P(character | script), with
/// the end of the word as one more script. Both factors are estimated from the distinct words.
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
    private readonly int[] _scripts = new int[ScriptCount];
    private readonly int[,] _histories = new int[ScriptCount, ScriptCount];
    private readonly int[,,] _transitions = new int[ScriptCount, ScriptCount, ScriptCount];

    private Segmenter(WordCounts words)
    {
        _words = words;
        _logNewShare = Math.Log((words.Exact.Values.Count(count => count == 1) + 1.0) / (words.Total + 1));
        foreach (string word in words.Exact.Keys)
            CountSpelling(PlainSpelling.Of(word));
    }

    private enum Script
    {
        Edge,
        Spaced,
        Digit,
        Han,
        Hiragana,
        Katakana,
        SoutheastAsian,
    }

    private static int ScriptCount => (int)Script.SoutheastAsian + 1;

    /// <summary>Null for a treebank whose language is written with spaces.</summary>
    public static Segmenter? Of(WordCounts words)
    {
        long unspaced = words.Exact.Where(word => word.Key.Any(IsUnspaced)).Sum(word => (long)word.Value);
        return unspaced > MinUnspacedShare * words.Total ? new Segmenter(words) : null;
    }

    public static bool IsUnspaced(char character) => ScriptOf(character) >= Script.Han;

    /// <summary>Where each word of a range ends.</summary>
    public IEnumerable<int> WordEnds(Glyphs text, int start, int end)
    {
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
        }

        Stack<int> ends = [];
        for (int last = places.Length - 1; last > 0; last = previous[last])
            ends.Push(places[last]);
        return ends;

        bool MayStartWord(int index) => index == start || IsUnspaced(text[index - 1]) || IsUnspaced(text[index]);
    }

    private static Script ScriptOf(char character) => character switch
    {
        (>= '\u3400' and <= '\u9FFF') or (>= '\uF900' and <= '\uFAFF') or '々' or '〇' => Script.Han,
        >= '\uD840' and <= '\uD888' => Script.Han,
        >= '\u3041' and <= '\u309F' => Script.Hiragana,
        >= '\u30A1' and <= '\u30FF' and not '・' => Script.Katakana,
        (>= '\u0E00' and <= '\u0FFF') or (>= '\u1000' and <= '\u109F') => Script.SoutheastAsian,
        >= '\u1780' and <= '\u17FF' => Script.SoutheastAsian,
        _ => char.IsDigit(character) ? Script.Digit : Script.Spaced,
    };

    /// <summary>Each script of a word and then its end, with the two scripts before.</summary>
    private static IEnumerable<(int Older, int Old, int Next)> Steps(string word)
    {
        int older = (int)Script.Edge;
        int old = (int)Script.Edge;
        for (int index = 0; index <= word.Length; index++)
        {
            int next = (int)(index < word.Length ? ScriptOf(word[index]) : Script.Edge);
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
            _scripts[(int)ScriptOf(character)]++;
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
            logProbability += Math.Log((_transitions[older, old, next] + 1.0) / (_histories[older, old] + ScriptCount));
        foreach (char character in plain)
        {
            double seen = _characters.GetValueOrDefault(character) + 1;
            logProbability += Math.Log(seen / (_scripts[(int)ScriptOf(character)] + ScriptSize));
        }

        return logProbability;
    }
}
