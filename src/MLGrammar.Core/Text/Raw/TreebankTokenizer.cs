namespace MLGrammar.Text.Raw;

/// <summary>Splits raw text as a treebank did, and leaves text that is already split as it is.</summary>
/// <remarks>
/// It splits the text as if it were raw, and then weighs the signs. A comma or a final stop that had to be cut from a
/// word is a sign of raw text, and one that stood alone is a sign of tokens. A hyphen is no sign either way, so a
/// treebank's odd tokens survive in any line that has a mark set apart.
/// </remarks>
internal sealed class TreebankTokenizer : ITokenizer
{
    /// <summary>The weight of a mark that some people set apart when they type, such as a colon.</summary>
    private const int WeakSign = 1;

    private const int StrongSign = 2;

    /// <summary>The weight of the mark that ends the text, which is the surest sign.</summary>
    private const int FinalSign = 3;

    public TreebankTokenizer(WordCounts words, TokenizerRules rules)
    {
        Words = words;
        Rules = rules;
        Stops = new FullStops(words);
        Seams = Seams.Of(words);
        Respeller = new Respeller(words, Seams);
        Segmenter = Segmenter.Of(words);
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
        Token[] spaced = WhiteSpaceTokenizer.Instance.Split(text);
        if (Array.TrueForAll(spaced, IsSimpleWord) || Marks.Escape.IsMatch(text))
            return spaced;

        Token[] cut = new RawSplitter(this, text).Split();
        if (cut.Length == spaced.Length)
            return spaced;

        int signsOfTokens = SignsOfTokens(spaced);
        return signsOfTokens > 0 && signsOfTokens >= SignsOfRawText(cut) ? spaced : cut;
    }

    private static bool IsProseMark(char mark) => Marks.EndsSentence(mark) || Marks.IsSeparator(mark);

    private bool IsSimpleWord(Token token) =>
        Words.Exact.ContainsKey(token.Text) && (token.Text.Length == 1 || token.Text.All(char.IsLetterOrDigit));

    private int SignsOfTokens(Token[] spaced)
    {
        // Where raw text has no spaces, each one is a sign.
        int signs = Segmenter is null ? 0 : StrongSign * (spaced.Length - 1);
        for (int index = 0; index < spaced.Length; index++)
        {
            string token = spaced[index].Text;
            bool isLoneJoiner = token is "-" or "/";
            signs += isLoneJoiner ? WeakSign : Weigh(token, isLast: index == spaced.Length - 1);
            signs += Seams?.IsMarked(token) is true ? FinalSign : 0;
        }

        return signs;
    }

    private int SignsOfRawText(Token[] cut)
    {
        int signs = 0;
        for (int index = 0; index < cut.Length; index++)
        {
            bool touchesPrevious = index > 0 && cut[index - 1].End == cut[index].Start;
            bool touchesNext = index + 1 < cut.Length && cut[index].End == cut[index + 1].Start;
            if (touchesPrevious || touchesNext)
                signs += Weigh(cut[index].Text, isLast: index == cut.Length - 1);
            if (touchesPrevious && Segmenter is not null)
                signs += WeakSign;
        }

        return signs;
    }

    /// <summary>How sure it is that people write a token against a neighbour.</summary>
    private int Weigh(string token, bool isLast) => PlainSpelling.Caseless(token) switch
    {
        "." or "。" when isLast => FinalSign,
        "." or "," or "''" => StrongSign,
        "?" or "!" => isLast ? StrongSign : WeakSign,
        ":" or ";" or "%" or "$" or "\"" or "'" => WeakSign,
        [var mark] when Marks.Opens(mark) || Marks.Closes(mark) => StrongSign,
        var word when Rules.Clitics.Contains(word) || Rules.Elisions.Contains(word) => StrongSign,
        _ => 0,
    };
}
