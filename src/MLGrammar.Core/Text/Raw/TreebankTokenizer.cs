namespace MLGrammar.Text.Raw;

/// <summary>Splits raw text as a treebank did, and leaves text that is already split as it is.</summary>
/// <remarks>
/// It splits the text both ways, and <see cref="TextSigns"/> chooses. Immutable and thread-safe.
/// </remarks>
internal sealed class TreebankTokenizer : ITokenizer
{
    private readonly TextSigns _signs;

    /// <param name="words">The treebank's words.</param>
    /// <param name="rules">Its habits.</param>
    /// <param name="boundaries">Null unless its language is written without spaces.</param>
    public TreebankTokenizer(WordCounts words, TokenizerRules rules, BoundaryModel? boundaries)
    {
        _signs = new TextSigns(this);
        Words = words;
        Rules = rules;
        Stops = new FullStops(words);
        Seams = Seams.Of(words);
        Respeller = new Respeller(words, Seams);
        Segmenter = boundaries is null ? null : new Segmenter(words, boundaries);
        SplitsMarks = words.Exact.Keys.Any(word => word is [var mark] && IsProseMark(PlainSpelling.Of(mark)));
    }

    public WordCounts Words { get; }

    public TokenizerRules Rules { get; }

    public FullStops Stops { get; }

    public Seams? Seams { get; }

    public Respeller Respeller { get; }

    public Segmenter? Segmenter { get; }

    /// <summary>Whether the treebank has punctuation as tokens. If not, it gives no reason to cut any off.</summary>
    public bool SplitsMarks { get; }

    public Token[] Split(string text)
    {
        Readings readings = Read(text);
        return readings.IsTokenized ? readings.Spaced : readings.Cut;
    }

    public Readings Read(string text)
    {
        Token[] spaced = WhiteSpaceTokenizer.Instance.Split(text);
        bool isSettled = Array.TrueForAll(spaced, IsSimpleWord) || Marks.Escape.IsMatch(text);
        Token[] cut = isSettled ? spaced : new RawSplitter(this, text).Split();
        return new Readings(spaced, cut, _signs.OfTokens(spaced), _signs.OfRawText(cut));
    }

    private static bool IsProseMark(char mark) => Marks.EndsSentence(mark) || Marks.IsSeparator(mark);

    private bool IsSimpleWord(Token token) =>
        Words.Exact.ContainsKey(token.Text) && (token.Text.Length == 1 || token.Text.All(char.IsLetterOrDigit));
}
