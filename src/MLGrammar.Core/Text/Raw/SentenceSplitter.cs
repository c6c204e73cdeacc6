namespace MLGrammar.Text.Raw;

/// <summary>Finds the sentences of one text, raw or tokenised.</summary>
/// <remarks>
/// A sentence ends at a blank line, or at a final mark with the quotes and brackets that close after it. The tokenizer
/// has already told such a stop from an abbreviation's.
/// </remarks>
internal sealed class SentenceSplitter(TreebankTokenizer treebank, string text)
{
    /// <summary>A bracket that is not closed within so many tokens is taken for a stray one.</summary>
    private const int MaxAsideLength = 40;

    private readonly Token[] _tokens = new RawSplitter(treebank, text) { SplitsMarks = true }.Split();

    public List<SentenceSpan> Split()
    {
        List<SentenceSpan> sentences = [];
        int first = 0;
        int asideEnd = 0;
        bool isInQuote = false;
        for (int last = 0; last < _tokens.Length; last++)
        {
            isInQuote ^= MarkAt(last) == '"';
            if (last > first && Marks.Opens(MarkAt(last)))
                asideEnd = Math.Max(asideEnd, ClosingBracket(last));

            bool mayEnd = last >= asideEnd && !ClosesAfter(last, isInQuote);
            bool endsParagraph = last + 1 == _tokens.Length || HasBlankLineAfter(last);
            bool ends = endsParagraph || (mayEnd && EndsSentence(first, last));
            if (!ends)
                continue;

            int start = _tokens[first].Start;
            sentences.Add(new SentenceSpan(text[start.._tokens[last].End], start));
            first = last + 1;
            if (endsParagraph)
                isInQuote = false;
        }

        return sentences;
    }

    /// <summary>The mark that a token is, or is a run of; a space for a word.</summary>
    private char MarkAt(int index)
    {
        string token = _tokens[index].Text;
        char mark = PlainSpelling.Of(token[0]);
        bool isRun = token.Length == 1 || token.All(other => Marks.Continues(mark, PlainSpelling.Of(other)));
        if (!isRun || char.IsLetterOrDigit(mark))
            return ' ';

        return token is "``" or "''" ? '"' : mark;
    }

    private bool TouchesNext(int index) => _tokens[index].End == _tokens[index + 1].Start;

    private bool HasBlankLineAfter(int index)
    {
        ReadOnlySpan<char> gap = text.AsSpan(_tokens[index].End.._tokens[index + 1].Start);
        return gap.Count('\n') > 1 || gap.Count('\r') > 1 || gap.Contains('\u2029');
    }

    private int ClosingBracket(int opening) => Enumerable
        .Range(opening, Math.Min(MaxAsideLength, _tokens.Length - opening))
        .FirstOrDefault(index => Marks.Closes(MarkAt(index)));

    /// <summary>Whether the next token is a mark that still belongs to this sentence.</summary>
    private bool ClosesAfter(int index, bool isInQuote)
    {
        if (index + 1 == _tokens.Length)
            return false;

        char next = MarkAt(index + 1);
        if (next is not ('"' or '\''))
            return Marks.Closes(next) || Marks.EndsSentence(next) || next is ',' or ';' or ':' or '、';

        bool touchesWord = index + 2 < _tokens.Length && TouchesNext(index + 1);
        return TouchesNext(index) || (!touchesWord && next == '"' && isInQuote);
    }

    private bool EndsSentence(int first, int last)
    {
        int final = last;
        while (final > first && Marks.IsCloser(MarkAt(final)))
            final--;

        string token = _tokens[final].Text;
        string next = NextWord(last);
        char mark = MarkAt(final);
        if (next.Length == 0)
            return false;
        if (!Marks.EndsSentence(mark))
            return token.Length > 1 && token[^1] == '.' && treebank.Stops.StartsSentence(token, next);

        // The number of an item in a list is no sentence.
        bool isItem = final == first + 1 && _tokens[first].Text is { Length: <= 2 } item && item.All(char.IsDigit);
        if (final == first || isItem)
            return false;

        // In Japanese a particle follows a quotation, as "he said" does in English.
        bool isQuoted = final < last;
        bool runsOn = char.IsLower(next[0]) || (isQuoted && next[0] is >= 'ぁ' and <= 'ゟ');
        if (mark == '…' || (mark == '.' && token.Length > 1))
            return treebank.Words.HasUnusualCapital(next);

        return !runsOn || mark == '.';
    }

    private string NextWord(int index)
    {
        for (int next = index + 1; next < Math.Min(_tokens.Length, index + MaxAsideLength); next++)
        {
            if (_tokens[next].Text.Any(char.IsLetterOrDigit))
                return _tokens[next].Text;
        }

        return "";
    }
}
