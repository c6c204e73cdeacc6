namespace MLGrammar.Text.Raw;

/// <summary>Finds how a treebank would have spelled the tokens that it lacks. Immutable and thread-safe.</summary>
/// <remarks>
/// A capital in an ordinary sentence is information: "Apple" is not read as "apple". In a sentence that is all capitals
/// it is not, so each word gets its commonest spelling.
/// </remarks>
internal sealed class Respeller
{
    /// <summary>With fewer words, a line in which each has a capital is more likely a name than a title.</summary>
    private const int MinTitleLength = 4;

    /// <summary>A word seen this often with a capital has been seen at the start of a sentence.</summary>
    private const int MinInitialCount = 3;

    /// <summary>Words seen at most this often stand for the new ones.</summary>
    private const int MaxRareCount = 2;

    private const int MaxEndingLength = 4;

    private static readonly string[] OpeningQuotes = ["“", "``", "\"", "«", "„"];
    private static readonly string[] ClosingQuotes = ["”", "''", "\"", "»", "“"];

    private static readonly Dictionary<string, string[]> StandIns = new()
    {
        ["["] = ["-LSB-", "("],
        ["]"] = ["-RSB-", ")"],
        ["{"] = ["-LCB-", "("],
        ["}"] = ["-RCB-", ")"],
        ["-LSB-"] = ["["],
        ["-RSB-"] = ["]"],
        ["-LCB-"] = ["{"],
        ["-RCB-"] = ["}"],
        ["—"] = ["--", "–", "-"],
        ["–"] = ["--", "—", "-"],
        ["--"] = ["—", "–", "-"],
        ["。"] = ["."],
        ["、"] = [","],
    };

    private readonly WordCounts _words;
    private readonly Seams? _seams;

    /// <summary>For each ending, how many more rare words with it are names than are not.</summary>
    private readonly Lazy<Dictionary<string, int>> _nameVotes;

    private readonly Lazy<string?> _address;
    private readonly Lazy<string?> _emoticon;

    public Respeller(WordCounts words, Seams? seams)
    {
        _words = words;
        _seams = seams;
        _nameVotes = new(CountNameVotes);
        _address = new(() => CommonestOf(IsAddress));
        _emoticon = new(() => CommonestOf(IsEmoticon));
    }

    /// <summary>Respells a sentence, with regard to its capitals and its quotes.</summary>
    public string[] Respell(string[] tokens)
    {
        string[] words = [.. tokens];
        MarkSeams(words);

        bool ignoresCase = IsAllCapitals(tokens) || IsTitle(tokens);
        bool isInQuote = false;
        for (int index = 0; index < words.Length; index++)
        {
            string token = words[index];
            if (PlainSpelling.Of(token) == "\"" || token is "``" or "''")
            {
                words[index] = RespellQuote(token, closes: isInQuote || index == words.Length - 1);
                isInQuote = !isInQuote;
            }
            else
            {
                words[index] = Respell(ignoresCase ? RestoreCase(token, index == 0) : token);
            }
        }

        return words;
    }

    /// <summary>The treebank's spelling of a token or, if it has none, the plain one.</summary>
    public string Respell(string token)
    {
        if (token.Length == 0 || _words.Exact.ContainsKey(token))
            return token;

        string plain = PlainSpelling.Of(token);
        bool mayBeName = char.IsUpper(plain[0]) && !plain.Skip(1).Any(char.IsUpper);
        return _words.Commonest(plain)
            ?? (mayBeName ? null : _words.CommonestCaseless(plain))
            ?? StandIn(plain)
            ?? plain;
    }

    private static bool IsAddress(string token) => Marks.Address.Match(token).Length == token.Length;

    private static bool IsEmoticon(string token) => Marks.Emoticon.Match(token).Length == token.Length;

    /// <summary>Whether it starts with a pictograph's high surrogate, a miscellaneous symbol or a dingbat.</summary>
    private static bool IsEmoji(string token) => token is [>= '\uD83C' and <= '\uD83E' or (>= '☀' and <= '➿'), ..];

    /// <summary>One word in capitals is more likely an acronym.</summary>
    private static bool IsAllCapitals(string[] tokens)
    {
        string[] words = Array.FindAll(tokens, token => !Marks.Escape.IsMatch(token));
        return words.Count(word => word.Any(char.IsUpper)) > 1
            && !words.Any(word => word.Any(letter => char.IsLower(letter) && letter != 'ß'));
    }

    private static string Capitalize(string word) => char.ToUpperInvariant(word[0]) + word[1..];

    private static IEnumerable<string> Endings(string word) =>
        Enumerable.Range(1, Math.Min(MaxEndingLength, word.Length)).Select(length => word[^length..]);

    /// <summary>Whether Even The Function Words Have Capitals.</summary>
    private bool IsTitle(string[] tokens)
    {
        string[] words = Array.FindAll(tokens, token => token.Length > 0 && token.All(char.IsLetter));
        return words.Length >= MinTitleLength
            && words.All(word => char.IsUpper(word[0]))
            && words.Skip(1).Any(word => _words.IsFrequent(word) && _words.HasUnusualCapital(word));
    }

    private string RestoreCase(string token, bool isFirst)
    {
        if (!token.Any(char.IsUpper) || Marks.Escape.IsMatch(token))
            return token;

        string lower = PlainSpelling.Of(token).ToLowerInvariant();
        if (isFirst && _words.Count(Capitalize(lower)) >= MinInitialCount)
            return Capitalize(lower);
        if (_words.CommonestCaseless(token) is { } known)
            return known;
        if (token.Any(char.IsDigit) || token.Contains('.'))
            return token;

        // A new word goes as most rare words with its longest known ending do.
        int votes = Endings(lower)
            .Select(ending => _nameVotes.Value.GetValueOrDefault(ending))
            .LastOrDefault(count => count != 0);
        return isFirst || votes > 0 ? Capitalize(lower) : lower;
    }

    private string RespellQuote(string token, bool closes)
    {
        if (_words.Exact.ContainsKey(token))
            return token;

        bool isClosing = token is "”" or "''" || (closes && token is not ("``" or "„"));
        return Array.Find(isClosing ? ClosingQuotes : OpeningQuotes, _words.Exact.ContainsKey) ?? token;
    }

    /// <summary>A word of the treebank that does the same job as a mark, an address or an emoji.</summary>
    private string? StandIn(string token)
    {
        if (StandIns.TryGetValue(token, out string[]? others))
            return others.Select(_words.Commonest).FirstOrDefault(other => other is not null);
        if (token.Length > 1 && token.All(mark => mark is '?' or '!'))
            return _words.Commonest(token[..1]);
        if (token.Length > 1 && token.All(mark => mark == '.'))
            return _words.Commonest("...");
        if (IsEmoji(token) || IsEmoticon(token))
            return _emoticon.Value;

        return IsAddress(token) ? _address.Value : null;
    }

    /// <summary>Marks the halves of words, unless the sentence has the treebank's marks already.</summary>
    private void MarkSeams(string[] words)
    {
        if (_seams is null || words.Any(_seams.IsMarked))
            return;

        for (int index = 1; index < words.Length; index++)
        {
            if (_seams.Mark(words[index - 1], words[index]) is var (stem, ending))
            {
                words[index - 1] = _words.CommonestCaseless(stem) ?? words[index - 1];
                words[index] = ending;
            }
        }
    }

    private string? CommonestOf(Func<string, bool> isOfKind) => _words.Exact.Keys
        .Where(word => word.Length > 0 && isOfKind(word))
        .MaxBy(word => _words.Exact[word]);

    private Dictionary<string, int> CountNameVotes()
    {
        Dictionary<string, int> votes = [];
        foreach (string word in _words.Exact.Keys.Where(word => word.Length > 0))
        {
            if (_words.CountCaseless(word) > MaxRareCount)
                continue;

            foreach (string ending in Endings(word.ToLowerInvariant()))
                votes[ending] = votes.GetValueOrDefault(ending) + (char.IsUpper(word[0]) ? 1 : -1);
        }

        return votes;
    }
}
