namespace MLGrammar.Text.Raw;

/// <summary>Weighs the signs that a text is raw against the signs that it is tokenised.</summary>
/// <remarks>
/// A comma or a final stop that has to be cut from a word is a sign of raw text, and one that stands alone is a sign of
/// tokens. A hyphen inside a word is no sign, so a treebank's odd tokens survive in any line with a mark set apart.
/// </remarks>
internal sealed class TextSigns(TreebankTokenizer treebank)
{
    /// <summary>The weight of a sign that both kinds of text have now and then, such as a colon set apart.</summary>
    public const int Weak = 1;

    private const int Strong = 2;

    /// <summary>The weight of the stop that ends the text, which is the surest sign.</summary>
    private const int Final = 4;

    /// <summary>A word that the treebank lacks may be an abbreviation, if it is no longer than "refrig".</summary>
    private const int MaxAbbreviationLength = 6;

    /// <param name="spaced">The text, split at white space.</param>
    public int OfTokens(Token[] spaced)
    {
        // Where raw text has no spaces, each one is a sign.
        int signs = treebank.Segmenter is null ? 0 : Strong * (spaced.Length - 1);
        int last = LastBeforeClosers(spaced);
        for (int index = 0; index < spaced.Length; index++)
        {
            string token = spaced[index].Text;
            signs += token is "-" or "/" ? Weak : Weigh(token, isLast: index == last);
            signs += treebank.Seams?.IsMarked(token) is true ? Final : 0;
        }

        return signs;
    }

    /// <summary>Each run between spaces counts once, by its surest sign.</summary>
    /// <param name="cut">The text, split as if it were raw.</param>
    public int OfRawText(Token[] cut)
    {
        int signs = 0;
        int ofRun = 0;
        int last = LastBeforeClosers(cut);
        for (int index = 0; index < cut.Length; index++)
        {
            bool touchesPrevious = index > 0 && cut[index - 1].End == cut[index].Start;
            bool touchesNext = index + 1 < cut.Length && cut[index].End == cut[index + 1].Start;
            if (touchesPrevious && MayBeOneToken(cut[index - 1].Text, cut[index].Text))
                ofRun = Math.Max(ofRun, Weak);
            else if (touchesPrevious || touchesNext)
                ofRun = Math.Max(ofRun, Weigh(cut[index].Text, isLast: index == last));

            if (touchesPrevious && treebank.Segmenter is not null)
                signs += Weak;
            if (!touchesNext)
            {
                signs += ofRun;
                ofRun = 0;
            }
        }

        return signs;
    }

    private static int LastBeforeClosers(Token[] tokens) => Array.FindLastIndex(
        tokens, token => token.Text is not [var mark] || !Marks.IsCloser(PlainSpelling.Of(mark)));

    /// <summary>Whether a mark may belong to a new word, as in "Fla." or "Yahoo!".</summary>
    private bool MayBeOneToken(string word, string mark) =>
        mark is "." or "!"
        && word.Length <= MaxAbbreviationLength
        && word.All(char.IsLetter)
        && treebank.Words.CountCaseless(word) == 0;

    /// <summary>How sure it is that people write a token against a neighbour.</summary>
    private int Weigh(string token, bool isLast) => PlainSpelling.Caseless(token) switch
    {
        "." or "。" when isLast => Final,
        "." or "," or "''" => Strong,
        "?" or "!" => isLast ? Strong : Weak,
        ":" or ";" or "%" or "$" or "\"" or "'" => Weak,
        [var mark] when Marks.Opens(mark) || Marks.Closes(mark) => Strong,
        var word when treebank.Rules.Clitics.Contains(word) || treebank.Rules.Elisions.Contains(word) => Strong,
        _ => 0,
    };
}
