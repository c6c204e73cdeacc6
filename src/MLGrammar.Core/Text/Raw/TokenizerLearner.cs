namespace MLGrammar.Text.Raw;

/// <summary>Infers how a treebank split its text from the tokens alone, since it does not record the spaces.</summary>
/// <remarks>
/// A mark that was split off is seen alone, and one that was not is seen inside a token. So each habit is a vote
/// between those two counts.
/// </remarks>
internal sealed class TokenizerLearner
{
    /// <summary>
    /// A mark that stands alone has often had spaces around it. So an ampersand, or a mark at a word's edge, is kept
    /// if it is attached in even this share of its uses. Slips of annotation are rarer.
    /// </summary>
    private const double MinAttachedShare = 0.05;

    /// <summary>A pair that is seen less often may be chance.</summary>
    private const int MinFusionCount = 3;

    /// <summary>A syllable may have a few hosts, as "na" has "gon" and "wan". Each has at least this share.</summary>
    private const double MinBoundShare = 0.1;

    /// <summary>The second half of "gon na" is this short, and each half of "can not" this long.</summary>
    private const int SyllableLength = 3;

    private readonly WordCounts _words;

    /// <summary>How often each pair of caseless tokens are neighbours.</summary>
    private readonly Dictionary<(string First, string Second), int> _pairs = [];

    /// <summary>By context, the votes for cutting there.</summary>
    private readonly Dictionary<string, long> _alone = [];

    /// <summary>By context, how often the mark is in a longer token.</summary>
    private readonly Dictionary<string, long> _attached = [];

    /// <summary>For each word, the number of distinct tokens that start with it and a hyphen.</summary>
    private readonly Dictionary<string, long> _hyphenated = [];

    private TokenizerLearner(WordCounts words) => _words = words;

    /// <param name="sentences">The leaves of each tree. They are read several times.</param>
    public static TreebankTokenizer Learn(IEnumerable<string[]> sentences)
    {
        var words = new WordCounts(sentences.SelectMany(tokens => tokens).CountBy(word => word).ToDictionary());
        var learner = new TokenizerLearner(words);
        foreach (string[] tokens in sentences)
            learner.CountNeighbours(Array.ConvertAll(tokens, PlainSpelling.Caseless));
        foreach (var (word, count) in words.Exact)
            learner.CountAttachedMarks(word, count);

        BoundaryModel? boundaries = Segmenter.IsNeeded(words) ? BoundaryModel.Learn(sentences) : null;
        return new TreebankTokenizer(words, learner.Decide(), boundaries);
    }

    private static void Add(Dictionary<string, long> counts, string key, long count) =>
        counts[key] = counts.GetValueOrDefault(key) + count;

    private static char KindOf(char character) => character switch
    {
        _ when char.IsDigit(character) => Glyphs.Digit,
        _ when char.IsPunctuation(character) || char.IsSymbol(character) => Glyphs.Mark,
        _ => Glyphs.Letter,
    };

    private void CountNeighbours(string[] tokens)
    {
        for (int index = 1; index < tokens.Length; index++)
        {
            var pair = (tokens[index - 1], tokens[index]);
            _pairs[pair] = _pairs.GetValueOrDefault(pair) + 1;
            if (index + 1 < tokens.Length && tokens[index] is [var mark] && KindOf(mark) == Glyphs.Mark)
                CountLoneMark(tokens[index - 1], mark, tokens[index + 1]);
        }
    }

    private void CountLoneMark(string before, char mark, string after)
    {
        if (before is not [.., var left] || after is not [var right, ..])
            return;

        // A lone "-" may be a dash. A function word follows half of all dashes and few hyphens, so dashes cancel out.
        bool looksLikeDash = mark == '-' && char.IsLetter(right) && _words.IsFrequent(after);
        Add(_alone, TokenizerRules.Context(KindOf(left), mark, KindOf(right)), looksLikeDash ? -1 : 1);
    }

    private void CountAttachedMarks(string word, int count)
    {
        if (word.All(char.IsLetterOrDigit) || Marks.Address.IsMatch(word))
            return;

        var glyphs = new Glyphs(word);
        for (int index = 0; index < glyphs.Count; index++)
        {
            char left = glyphs.Kind(index - 1);
            char right = glyphs.Kind(index + 1);
            bool touchesWord = glyphs.IsLetterOrDigit(index - 1) || glyphs.IsLetterOrDigit(index + 1);
            if (glyphs.IsMark(index) && touchesWord && left != Glyphs.Mark && right != Glyphs.Mark)
                Add(_attached, TokenizerRules.Context(left, glyphs[index], right), count);
        }

        if (PlainSpelling.Caseless(word).Split('-') is [{ Length: > 0 } prefix, { Length: > 0 }, ..])
            Add(_hyphenated, prefix, 1);
    }

    private TokenizerRules Decide()
    {
        string[] contexts = [.. _alone.Keys.Union(_attached.Keys).Where(context => !HasMarkBeside(context))];
        string[] apostrophized = [.. _words.Exact.Keys.Select(PlainSpelling.Caseless).Where(HasApostrophe).Distinct()];
        return new TokenizerRules(
            Cut: [.. contexts.Where(context => !IsEdge(context) && !IsKept(context))],
            Kept: [.. contexts.Where(IsKept)],
            Prefixes: [.. _hyphenated.Keys.Where(IsPrefix)],
            Clitics: [.. apostrophized.Where(word => IsClitic(word, apostrophized))],
            Elisions: [.. apostrophized.Where(word => IsElision(word, apostrophized))],
            Fusions: [.. _pairs.Keys.Where(IsFusion).Select(pair => $"{pair.First} {pair.Second}")]);

        static bool HasMarkBeside(string context) => context[0] == Glyphs.Mark || context[2] == Glyphs.Mark;

        static bool HasApostrophe(string word) => word.Contains('\'') && word.Any(char.IsLetter);
    }

    private static bool IsEdge(string context) => context[0] == Glyphs.Space || context[2] == Glyphs.Space;

    private bool IsKept(string context)
    {
        char mark = context[1];
        long attached = _attached.GetValueOrDefault(context);
        long alone = IsEdge(context) ? _words.Count($"{mark}") : _alone.GetValueOrDefault(context);
        if (Marks.IsSeparator(mark) || (!IsEdge(context) && mark is '-' or '–' or '/' or ':'))
            return attached >= alone;

        // Clitics account for most apostrophes at an edge, and they say nothing about quotes.
        if (mark == '\'' && IsEdge(context))
            return alone == 0 && _words.Count("\"") + _words.Count("''") == 0;

        return attached >= MinAttachedShare * (attached + alone);
    }

    /// <summary>One hyphenated token makes no prefix of a word that has a life of its own: "for-profit".</summary>
    private bool IsPrefix(string word)
    {
        long kept = _hyphenated[word];
        bool isAttested = kept > 1 || _words.CountCaseless(word) == 0;
        return isAttested && word.All(char.IsLetter) && kept > _pairs.GetValueOrDefault((word, "-"));
    }

    private bool IsClitic(string word, string[] others) =>
        word.Length <= TokenizerRules.MaxAffixLength
        && word.IndexOf('\'') <= 1
        && char.IsLetter(word[^1])
        && Outnumbers(word, others.Where(other => other.EndsWith(word, StringComparison.Ordinal)));

    private bool IsElision(string word, string[] others) =>
        word.Length <= TokenizerRules.MaxAffixLength
        && word[^1] == '\''
        && Outnumbers(word, others.Where(other => other.StartsWith(word, StringComparison.Ordinal)));

    /// <summary>Whether an affix stands alone more often than it is part of a longer token.</summary>
    private bool Outnumbers(string affix, IEnumerable<string> hosts) =>
        _words.CountCaseless(affix) > hosts.Where(host => host != affix).Sum(_words.CountCaseless);

    /// <summary>
    /// Either the second half is a syllable with few hosts, or both are function words and too long to spell another
    /// word by chance.
    /// </summary>
    private bool IsFusion((string First, string Second) pair)
    {
        var (first, second) = pair;
        int count = _pairs[pair];
        if (!_words.IsOpen || count < MinFusionCount || first.Length < 2 || second.Length < 2)
            return false;
        if (!(first + second).All(char.IsLetter) || _words.CountCaseless(first + second) >= count)
            return false;

        bool isBound = second.Length <= SyllableLength
            && count >= MinBoundShare * _words.CountCaseless(second)
            && !_words.IsFrequent(second);
        bool areFunctionWords = Math.Min(first.Length, second.Length) >= SyllableLength
            && _words.IsFrequent(first)
            && _words.IsFrequent(second);
        return isBound || areFunctionWords;
    }
}
