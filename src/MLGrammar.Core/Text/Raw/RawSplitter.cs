using System.Text.RegularExpressions;

namespace MLGrammar.Text.Raw;

/// <summary>Splits one text that is taken to be raw.</summary>
/// <remarks>
/// Addresses and emoticons are set aside first. Each other run between spaces loses the marks at its edges, is cut at
/// the marks inside it, and then gives up its clitics. At each step a word of the treebank stays whole. Ranges are of
/// <see cref="Glyphs"/>.
/// </remarks>
internal sealed class RawSplitter(TreebankTokenizer treebank, string source)
{
    /// <summary>Nothing longer is looked up, which keeps the time linear in a long run of marks.</summary>
    private const int MaxWordLength = 64;

    /// <summary>A contraction is a slip of annotation if its first word alone is this many times as common.</summary>
    private const int SlipRatio = 20;

    private readonly Glyphs _text = new(source);
    private readonly WordCounts _words = treebank.Words;
    private readonly TokenizerRules _rules = treebank.Rules;
    private readonly List<Token> _tokens = [];

    /// <summary>Whether punctuation is cut from words.</summary>
    public bool SplitsMarks { get; init; } = treebank.SplitsMarks;

    public Token[] Split()
    {
        int done = 0;
        IEnumerable<Match> wholes = Marks.Address.Matches(source).Concat(Marks.Emoticon.Matches(source));
        foreach (Match whole in wholes.OrderBy(match => match.Index))
        {
            int start = _text.IndexAt(whole.Index);
            if (start < done)
                continue;

            SplitAtSpaces(done, start);
            done = _text.IndexAt(whole.Index + whole.Length);
            Add(start, done);
        }

        SplitAtSpaces(done, _text.Count);
        return [.. _tokens];
    }

    private void Add(int start, int end)
    {
        if (end > start)
            _tokens.Add(_text.Token(start, end));
    }

    private void SplitAtSpaces(int start, int end)
    {
        for (int index = start; index <= end; index++)
        {
            if (index < end && _text.Kind(index) != Glyphs.Space)
                continue;

            if (SplitsMarks)
                SplitEdges(start, index, SplitInside);
            else
                SplitWord(start, index);
            start = index + 1;
        }
    }

    /// <summary>Takes marks off both ends of a range, and passes on what is left.</summary>
    private void SplitEdges(int start, int end, Action<int, int> splitRest)
    {
        Stack<(int Start, int End)> trailing = [];
        while (start < end && !IsWordWithoutStop(start, end))
        {
            int tail = TrailingMarkStart(start, end);
            bool isStop = tail == end - 1 && _text[tail] == '.';

            // A stop comes last, since whether it is an abbreviation's depends on the bare word.
            int head = tail == end || isStop ? LeadingMarkEnd(start, end) : start;
            if (head > start)
            {
                Add(start, head);
                start = head;
            }
            else if (tail < end && !(isStop && IsAbbreviation(start, end)))
            {
                trailing.Push((tail, end));
                end = tail;
            }
            else
            {
                break;
            }
        }

        if (start < end)
            splitRest(start, end);
        foreach (var (markStart, markEnd) in trailing)
            Add(markStart, markEnd);
    }

    /// <summary>Where the mark that is cut from the start of a range ends; at the start if there is none.</summary>
    private int LeadingMarkEnd(int start, int end)
    {
        if (!_text.IsMark(start))
            return start;

        int runEnd = RunEnd(start, end);
        if (runEnd > start + 1 || runEnd == end)
            return runEnd;

        bool isFraction = _text[start] == '.' && _text.Kind(runEnd) == Glyphs.Digit;
        bool isDecade = _text[start] == '\''
            && _text.Kind(start + 1) == Glyphs.Digit
            && _text.Kind(start + 2) == Glyphs.Digit
            && _text.Kind(start + 3) != Glyphs.Digit
            && _text[end] != '\'';
        bool isKept = _rules.Kept.Contains(TokenizerRules.Context(Glyphs.Space, _text[start], _text.Kind(runEnd)));
        return isFraction || isDecade || isKept ? start : runEnd;
    }

    /// <summary>Where the mark that is cut from the end of a range starts; at the end if there is none.</summary>
    private int TrailingMarkStart(int start, int end)
    {
        int first = end - 1;
        if (!_text.IsMark(first))
            return end;

        while (first > start && Marks.Continues(_text[first - 1], _text[first]))
            first--;

        bool isOneMarkOnWord = first == end - 1 && first > start && _text[first] != '.';
        string context = TokenizerRules.Context(_text.Kind(first - 1), _text[first], Glyphs.Space);
        return isOneMarkOnWord && _rules.Kept.Contains(context) ? end : first;
    }

    private int RunEnd(int start, int end)
    {
        int runEnd = start + 1;
        while (runEnd < end && Marks.Continues(_text[runEnd - 1], _text[runEnd]))
            runEnd++;
        return runEnd;
    }

    private bool IsAbbreviation(int start, int end)
    {
        int stop = end - 1;
        int stem = stop;
        while (stem > start && stop - stem < MaxWordLength && (!_text.IsMark(stem - 1) || _text[stem - 1] == '.'))
            stem--;

        bool isFirst = stem == start && _tokens.Count == 0;
        return stem < stop && treebank.Stops.IsAbbreviation(_text.Text(stem, stop), isFirst, WordAfter(end));
    }

    /// <summary>The next word, or the comma that follows at once; empty if the text has neither.</summary>
    private string WordAfter(int index)
    {
        if (_text[index] is ',' or ';' or ':')
            return $"{_text[index]}";

        int limit = Math.Min(_text.Count, index + MaxWordLength);
        while (index < limit && !_text.IsLetterOrDigit(index))
            index++;

        int end = index;
        while (end < limit && _text.IsLetterOrDigit(end))
            end++;
        return _text.Text(index, end);
    }

    private void SplitInside(int start, int end)
    {
        int piece = start;
        bool isWhole = IsWord(start, end);
        for (int index = start + 1; index < end - 1 && !isWhole; index++)
        {
            if (!_text.IsMark(index))
                continue;

            int runEnd = RunEnd(index, end);
            if (runEnd > index + 1 || IsCutInside(piece, index))
            {
                SplitEdges(piece, index, SplitWord);
                Add(index, runEnd);
                piece = runEnd;
            }

            index = runEnd - 1;
        }

        if (piece == start)
            SplitWord(start, end);
        else
            SplitEdges(piece, end, SplitWord);
    }

    /// <summary>Whether a single mark between two characters is a token. Its word starts at an earlier index.</summary>
    private bool IsCutInside(int start, int index)
    {
        char mark = _text[index];
        char left = _text.Kind(index - 1);
        char right = _text.Kind(index + 1);
        if (left == Glyphs.Digit && right == Glyphs.Digit && mark is '.' or ',' or ':')
            return mark == ',' && IsInCitation(start);
        if (mark == '.')
            return IsStopWithoutSpace(start, index);
        if (mark == '\'')
            return false;
        if (left == Glyphs.Mark || right == Glyphs.Mark)
            return true;
        if (mark == '-' && index - start <= MaxWordLength && _rules.Prefixes.Contains(Caseless(start, index)))
            return false;

        // A context that the treebank lacks goes as the mark does between letters, and a new dash as the hyphen.
        return IsCut(left, mark, right)
            ?? IsCut(Glyphs.Letter, mark, Glyphs.Letter)
            ?? (mark == '–' ? IsCut(left, '-', right) : null)
            ?? (Marks.IsSeparator(mark) || mark is ':' or '–');
    }

    /// <summary>Null if the treebank has no habit for the context.</summary>
    private bool? IsCut(char left, char mark, char right)
    {
        string context = TokenizerRules.Context(left, mark, right);
        if (_rules.Kept.Contains(context))
            return false;

        return _rules.Cut.Contains(context) ? true : null;
    }

    /// <summary>Whether a number is in a list such as [3,14].</summary>
    private bool IsInCitation(int start)
    {
        int index = start - 1;
        while (start - index < MaxWordLength && _text[index] is (>= '0' and <= '9') or ',' or '-' or '–')
            index--;
        return _text[index] == '[';
    }

    /// <summary>Whether a stop inside a run ends a sentence, as in "home.We" or where a script has no spaces.</summary>
    private bool IsStopWithoutSpace(int start, int index)
    {
        if (Scripts.IsUnspaced(_text[index - 1]) || Scripts.IsUnspaced(_text[index + 1]))
            return true;

        return char.IsLower(_text[index - 1])
            && char.IsUpper(_text[index + 1])
            && char.IsLower(_text[index + 2])
            && index - start > 2
            && IsWord(start, index)
            && _words.HasUnusualCapital(WordAfter(index));
    }

    /// <summary>Splits a range that has no more marks to lose.</summary>
    private void SplitWord(int start, int end)
    {
        start = AddElisions(start, end);
        Stack<int> cliticEnds = [];
        for (int clitic = CliticStart(start, end); clitic < end; clitic = CliticStart(start, end))
        {
            cliticEnds.Push(end);
            end = clitic;
        }

        foreach (int tokenEnd in StemEnds(start, end).Concat(cliticEnds))
        {
            Add(start, tokenEnd);
            start = tokenEnd;
        }
    }

    /// <summary>Adds the elisions that start a range, and returns where the rest starts.</summary>
    private int AddElisions(int start, int end)
    {
        for (int index = start + 1; index < end - 1 && index - start < TokenizerRules.MaxAffixLength; index++)
        {
            bool isElision = _text[index] == '\'' && _rules.Elisions.Contains(Caseless(start, index + 1));
            if (isElision && !IsWord(start, end) && CliticStart(start, end) > index)
            {
                Add(start, index + 1);
                start = index + 1;
            }
        }

        return start;
    }

    /// <summary>Where the commonest clitic that ends a range starts; at the end if there is none.</summary>
    private int CliticStart(int start, int end)
    {
        int best = end;
        long bestCount = 0;
        for (int index = Math.Max(start + 1, end - TokenizerRules.MaxAffixLength); index < end - 1; index++)
        {
            // One that starts with a letter needs a known word before it, or "it's" would be cut from "rabbit's".
            bool fits = _text[index] == '\'' || (_text[index + 1] == '\'' && index > start + 1 && IsWord(start, index));
            if (fits && _rules.Clitics.Contains(Caseless(index, end)) && Count(index, end) > bestCount)
            {
                best = index;
                bestCount = Count(index, end);
            }
        }

        return best < end && Count(start, end) * SlipRatio <= Count(start, best) ? best : end;
    }

    /// <summary>Where the tokens end in a range without clitics. Most such ranges are one token.</summary>
    private IEnumerable<int> StemEnds(int start, int end)
    {
        if (treebank.Segmenter is { } segmenter)
            return segmenter.WordEnds(_text, start, end);
        if (end - start > MaxWordLength || end == start)
            return [end];

        string word = Caseless(start, end);
        int tail = Enumerable.Range(1, word.Length - 1).FirstOrDefault(IsFusedAt);
        if (tail == 0 && treebank.Seams is { } seams && !IsWord(start, end))
            tail = seams.EndingLength(word);

        return tail > 0 && tail < end - start ? [end - tail, end] : [end];

        bool IsFusedAt(int length) => _rules.Fusions.Contains($"{word[..^length]} {word[^length..]}");
    }

    private string Caseless(int start, int end) => PlainSpelling.Caseless(_text.Text(start, end));

    private long Count(int start, int end) =>
        end - start > MaxWordLength ? 0 : _words.CountCaseless(_text.Text(start, end));

    private bool IsWord(int start, int end) => Count(start, end) > 0;

    /// <summary>A word with a stop, such as "No.", may also be a word at the end of a sentence.</summary>
    private bool IsWordWithoutStop(int start, int end) =>
        IsWord(start, end) && !(_text[end - 1] == '.' && end - start > 1 && _text.IsLetterOrDigit(end - 2));
}
