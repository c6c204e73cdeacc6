namespace MLGrammar.Text.Raw;

/// <summary>How often a treebank has each word, under any of its spellings. Immutable.</summary>
internal sealed class WordCounts
{
    /// <summary>With fewer words seen once, a treebank is of a little language, or too small to generalise.</summary>
    private const int MinOpenSingletons = 100;

    /// <summary>About a hundred words of a language have this share of its tokens, nearly all function words.</summary>
    private const double FrequentShare = 1e-3;

    /// <summary>In a small treebank that share is a few tokens, which any word may have.</summary>
    private const int MinFrequentCount = 20;

    private readonly Dictionary<string, Spellings> _plain = [];
    private readonly Dictionary<string, Spellings> _caseless = [];

    public WordCounts(IReadOnlyDictionary<string, int> exact)
    {
        Exact = exact;
        foreach (var (word, count) in exact)
        {
            Add(_plain, PlainSpelling.Of(word), word, count);
            Add(_caseless, PlainSpelling.Caseless(word), word, count);
            Total += count;
        }

        IsOpen = exact.Values.Count(count => count == 1) >= MinOpenSingletons;
    }

    /// <summary>Each word as the treebank spells it, with a count of at least one.</summary>
    public IReadOnlyDictionary<string, int> Exact { get; }

    public long Total { get; }

    /// <summary>Whether the words are those of a natural language, where new ones keep coming.</summary>
    public bool IsOpen { get; }

    /// <summary>The count of a word with these capitals.</summary>
    public long Count(string word) => _plain.GetValueOrDefault(PlainSpelling.Of(word)).Total;

    /// <summary>The count of a word with any capitals.</summary>
    public long CountCaseless(string word) => _caseless.GetValueOrDefault(PlainSpelling.Caseless(word)).Total;

    /// <summary>The treebank's commonest spelling of a word with these capitals.</summary>
    public string? Commonest(string word) => _plain.GetValueOrDefault(PlainSpelling.Of(word)).Commonest;

    /// <summary>The treebank's commonest spelling of a word with any capitals.</summary>
    public string? CommonestCaseless(string word) =>
        _caseless.GetValueOrDefault(PlainSpelling.Caseless(word)).Commonest;

    public bool IsFrequent(string word) =>
        IsOpen && CountCaseless(word) >= Math.Max(MinFrequentCount, FrequentShare * Total);

    /// <summary>Whether a word has a capital that it usually lacks, as at the start of a sentence.</summary>
    public bool HasUnusualCapital(string word) =>
        char.IsUpper(word[0]) && Count(word.ToLowerInvariant()) * 2 >= Math.Max(1, Count(word));

    private void Add(Dictionary<string, Spellings> index, string key, string word, int count)
    {
        Spellings earlier = index.GetValueOrDefault(key);
        bool isCommonest = earlier.Commonest is null || count > Exact[earlier.Commonest];
        index[key] = new Spellings(isCommonest ? word : earlier.Commonest, earlier.Total + count);
    }

    private readonly record struct Spellings(string? Commonest, long Total);
}
