namespace MLGrammar.Text.Raw;

/// <summary>
/// The words that a historical corpus cuts in two and marks at the cut, as Icelandic "maðurinn" is "maður$ $inn".
/// </summary>
internal sealed class Seams
{
    /// <summary>Prices put a mark before many tokens, but hardly ever after one.</summary>
    private const int MinStems = 10;

    private const int MaxEndingLength = 5;

    /// <summary>With a shorter stem or ending, a cut may fit by chance.</summary>
    private const int MinGuessedLength = 3;

    private readonly WordCounts _words;
    private readonly char _mark;

    private Seams(WordCounts words, char mark)
    {
        _words = words;
        _mark = mark;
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

    private double Support(string stem, string ending)
    {
        long endings = _words.CountCaseless(_mark + ending);
        if (endings <= _words.CountCaseless(ending) || stem.Length < 2)
            return 0;

        long stems = _words.CountCaseless(stem + _mark);
        if (stems > 0)
            return (double)stems * endings;

        // A noun may be known only without its article. Such a guess counts for less than any stem that was seen.
        bool mayGuess = Math.Min(stem.Length, ending.Length) >= MinGuessedLength && !_words.IsFrequent(stem);
        return mayGuess && _words.CountCaseless(stem) > 0 ? (double)endings / _words.Total : 0;
    }
}
