namespace MLGrammar.Text.Raw;

/// <summary>
/// The words that a historical corpus cuts in two and marks at the cut, as Icelandic "maðurinn" is "maður$ $inn".
/// </summary>
internal sealed class Seams
{
    /// <summary>Prices put a mark before many tokens, but hardly ever after one.</summary>
    private const int MinStems = 10;

    private const int MaxEndingLength = 5;

    /// <summary>With a shorter stem, a cut may fit by chance.</summary>
    private const int MinGuessedLength = 3;

    private readonly WordCounts _words;
    private readonly char _mark;

    /// <summary>For each ending, how many of the words seen once have it and were left whole.</summary>
    private readonly Dictionary<string, int> _uncut;

    /// <summary>The share of the stems' tokens that are seen once, and so of those that will be new.</summary>
    private readonly double _newStemShare;

    private Seams(WordCounts words, char mark)
    {
        _words = words;
        _mark = mark;

        IEnumerable<string> endings =
            from word in words.Exact
            where word.Value == 1 && !IsMarked(word.Key)
            from length in Enumerable.Range(1, Math.Min(MaxEndingLength, word.Key.Length))
            select PlainSpelling.Caseless(word.Key[^length..]);
        _uncut = endings.CountBy(ending => ending).ToDictionary();

        int[] stems = [.. words.Exact.Where(word => word.Key.EndsWith(mark)).Select(word => word.Value)];
        _newStemShare = stems.Count(count => count == 1) / stems.Sum(count => (double)count);
    }

    /// <summary>Null for a treebank that has none.</summary>
    public static Seams? Of(WordCounts words)
    {
        foreach (char mark in "$@")
        {
            if (words.Exact.Keys.Count(word => word.Length > 1 && word[^1] == mark) >= MinStems)
                return new Seams(words, mark);
        }

        return null;
    }

    public bool IsMarked(string token) => token.Length > 1 && (token[0] == _mark || token[^1] == _mark);

    /// <summary>The length of the ending that a new word loses; zero for none.</summary>
    public int EndingLength(string word) => Enumerable.Range(0, Math.Min(MaxEndingLength + 1, word.Length))
        .MaxBy(length => length == 0 ? 0 : Support(word[..^length], word[^length..]));

    /// <summary>The treebank's spellings of two tokens, if they are the halves of one word.</summary>
    public (string Stem, string Ending)? Mark(string stem, string ending) =>
        Support(stem, ending) > 0 ? (stem + _mark, _mark + ending) : null;

    /// <summary>How strongly the treebank speaks for a cut between a stem and an ending; zero if not at all.</summary>
    private double Support(string stem, string ending)
    {
        long endings = _words.CountCaseless(_mark + ending);
        if (endings <= _words.CountCaseless(ending) || stem.Length < 2)
            return 0;

        double uncut = _uncut.GetValueOrDefault(PlainSpelling.Caseless(ending));
        long stems = _words.CountCaseless(stem + _mark);
        if (stems > 0)
            return endings > uncut ? (double)stems * endings : 0;

        // A known word before an ending that is a word too is two words: "gekk inn" is "went in".
        bool isKnown = _words.CountCaseless(stem) > 0;
        if (stem.Length < MinGuessedLength || (isKnown && _words.CountCaseless(ending) > 0))
            return 0;

        // A guess counts for less than any stem that was seen.
        double cut = isKnown ? endings : endings * _newStemShare;
        return cut > uncut ? cut / _words.Total : 0;
    }
}
