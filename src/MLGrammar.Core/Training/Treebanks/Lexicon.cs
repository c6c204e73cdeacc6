using MLGrammar.Engines.Pruned;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>A word of a training sentence, with the symbol over it.</summary>
internal readonly record struct TaggedToken(int Tag, Example Sentence, int Position);

/// <summary>Decides which tags each word and each class of unknown words may have, and how often.</summary>
/// <remarks>
/// A class's tags are those of its rare words, backed off to wider classes; a word's own tags are backed off to its
/// class. An entry is one tag of one word or class. The entries of classes come first, widest first, so every entry
/// comes after the one that it backs off to.
/// </remarks>
internal sealed class Lexicon
{
    /// <summary>In <see cref="Backoffs"/>, marks an entry whose tag no wider class has.</summary>
    public const int NoBackoff = -1;

    /// <summary>Words seen at most this often are rare, and stand for the words that were never seen.</summary>
    private const double MaxRareCount = 3;

    /// <summary>A class with fewer rare words than this is left to the next wider one.</summary>
    private const int MinClassSize = 4;

    /// <summary>The weight of a wider class in a class's tags, in occurrences.</summary>
    private const double ClassBackoff = 3;

    /// <summary>The weight of a word's class in the word's tags, in occurrences, for open text.</summary>
    private const double WordBackoff = 0.5;

    /// <summary>
    /// With this many words seen once, a treebank is open text. A small one keeps close to its relative frequencies.
    /// </summary>
    private const double OpenTextSingletons = 400;

    /// <summary>Even a closed vocabulary leaves a little weight to unknown words, so that they get a tag.</summary>
    private const double MinOpenness = 1e-8;

    private readonly List<RuleShape> _entries = [];
    private readonly Dictionary<(int Tag, int Word), int> _entryNumbers = [];

    public Lexicon(Corpus corpus, int symbolCount, IEnumerable<TaggedToken> tokens)
    {
        Words = new(corpus.Words);
        WordTags[] words = CountTags(corpus, tokens);

        int singletonCount = words.Count(word => word.IsSingleton);
        Openness = Math.Clamp(Math.Pow(singletonCount / OpenTextSingletons, 2), MinOpenness, 1);

        // Where no word is rare, the rarest ones stand in.
        double maxRareCount = Math.Max(MaxRareCount, words.Min(word => word.Occurrences));
        bool IsRare(WordTags word) => word.Occurrences <= maxRareCount;

        List<WordTags> classes = Classify(words, IsRare);
        AddClassEntries(classes);
        AddWordEntries(words, classes, IsRare);
        RestoreTagTotals(words, symbolCount);
    }

    /// <summary>The corpus's words, then the classes.</summary>
    public Vocabulary Words { get; }

    /// <summary>From near 0 for a closed vocabulary to 1 for open text.</summary>
    public double Openness { get; }

    public IReadOnlyList<RuleShape> Entries => _entries;

    /// <summary>The smoothed count of each entry.</summary>
    public List<double> Counts { get; } = [];

    /// <summary>For each entry, that of its tag in the next wider class that has one.</summary>
    public List<int> Backoffs { get; } = [];

    /// <summary>For each entry, whether its occurrences count for its class too.</summary>
    public List<bool> FeedsClass { get; } = [];

    private static WordTags[] CountTags(Corpus corpus, IEnumerable<TaggedToken> tokens)
    {
        WordTags[] words = [.. corpus.Words.Select((_, index) => new WordTags(index))];
        double countPerWeight = corpus.SampleSize / corpus.Weight;
        foreach (var (tag, sentence, position) in tokens)
        {
            WordTags word = words[sentence.Words[position]];
            word.AddTag(tag, sentence.Weight * countPerWeight);
            word.AddOccurrences(sentence.Occurrences, isSentenceInitial: position == 0);
        }

        return words;
    }

    /// <summary>
    /// Makes the classes that have enough rare words, widest first, and puts every word under its narrowest.
    /// </summary>
    private List<WordTags> Classify(WordTags[] words, Func<WordTags, bool> isRare)
    {
        var classes = new List<WordTags>();
        List<WordTags> remaining = [.. words];
        for (int level = WordClasses.Levels - 1; level >= 0; level--)
        {
            var groups = remaining.ToLookup(word => WordClasses.Name(TextOf(word), level, word.IsUsuallyFirst));
            remaining.Clear();
            foreach (IGrouping<string, WordTags> members in groups)
            {
                // A corpus may already have a class's name in place of some words. Those count for the class.
                string name = members.Key;
                WordTags[] rareMembers = [.. members.Where(word => isRare(word) || TextOf(word) == name)];
                if (rareMembers.Length < MinClassSize && name != WordClasses.Any)
                    continue;
                remaining.AddRange(members);

                // A short word has no ending, so its class has the same name at several levels.
                WordTags? wider = members.First().Backoff;
                if (wider is not null && TextOf(wider) == name)
                    continue;

                WordTags wordClass = MakeClass(name, wider, rareMembers.Union(SpelledAs(name, words)));
                classes.Add(wordClass);
                foreach (WordTags word in members)
                    word.Backoff = wordClass;
            }
        }

        foreach (WordTags word in words.Where(word => word.IsSingleton))
            word.Backoff!.SingletonCount++;
        return classes;
    }

    /// <summary>The corpus's word that is a class's name, if any. By its shape it may be in another class.</summary>
    private WordTags[] SpelledAs(string name, WordTags[] words)
    {
        int index = Words.IndexOf(name);
        return index >= 0 && index < words.Length ? [words[index]] : [];
    }

    private WordTags MakeClass(string name, WordTags? wider, IEnumerable<WordTags> rareMembers)
    {
        var wordClass = new WordTags(Words.Intern(name)) { Backoff = wider };
        foreach (var (tag, count) in rareMembers.SelectMany(word => word.Counts))
            wordClass.AddTag(tag, count);
        return wordClass;
    }

    private void AddClassEntries(List<WordTags> classes)
    {
        foreach (WordTags wordClass in classes)
        {
            // As in Good-Turing estimation, unseen words are taken to be as common as the words seen once.
            double unseenCount = Openness * Math.Max(1, wordClass.SingletonCount);
            wordClass.Smooth(ClassBackoff);
            AddEntries(wordClass, unseenCount, feedsClass: true);
        }
    }

    /// <summary>A word that is the name of a class has that class's entries, if the class was made.</summary>
    private void AddWordEntries(WordTags[] words, List<WordTags> classes, Func<WordTags, bool> isRare)
    {
        foreach (WordTags word in words.ExceptBy(classes.Select(wordClass => wordClass.Word), word => word.Word))
        {
            word.Smooth(WordBackoff * Openness, FindLowerCase(word, words));
            AddEntries(word, word.Counts.Values.Sum(), feedsClass: isRare(word));
        }
    }

    /// <summary>The same word in lower case, if that is another word of the corpus.</summary>
    private WordTags? FindLowerCase(WordTags word, WordTags[] words)
    {
        string text = TextOf(word);
        string lowerCase = text.ToLowerInvariant();
        if (lowerCase == text)
            return null;

        int index = Words.IndexOf(lowerCase);
        return index >= 0 && index < words.Length ? words[index] : null;
    }

    private void AddEntries(WordTags word, double totalCount, bool feedsClass)
    {
        foreach (var (tag, share) in word.Shares)
        {
            Backoffs.Add(FindBackoff(word, tag));
            Counts.Add(totalCount * share);
            FeedsClass.Add(feedsClass);
            _entryNumbers[(tag, word.Word)] = _entries.Count;
            _entries.Add(new(tag, Forest.None, Forest.None, word.Word));
        }
    }

    private int FindBackoff(WordTags word, int tag)
    {
        for (WordTags? wider = word.Backoff; wider is not null; wider = wider.Backoff)
        {
            if (_entryNumbers.TryGetValue((tag, wider.Word), out int entry))
                return entry;
        }

        return NoBackoff;
    }

    /// <summary>Smoothing moves weight among a tag's words, but must leave the tag as frequent as it was.</summary>
    private void RestoreTagTotals(WordTags[] words, int symbolCount)
    {
        double[] seenTotals = new double[symbolCount];
        foreach (var (tag, count) in words.SelectMany(word => word.Counts))
            seenTotals[tag] += count;

        double[] smoothedTotals = new double[symbolCount];
        for (int entry = 0; entry < Counts.Count; entry++)
            smoothedTotals[_entries[entry].Head] += Counts[entry];

        for (int entry = 0; entry < Counts.Count; entry++)
        {
            int tag = _entries[entry].Head;
            Counts[entry] *= seenTotals[tag] / smoothedTotals[tag];
        }
    }

    private string TextOf(WordTags word) => Words[word.Word];
}
