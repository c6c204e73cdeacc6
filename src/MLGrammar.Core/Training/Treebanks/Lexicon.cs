using MLGrammar.Engines.Pruned;
using MLGrammar.Model;

namespace MLGrammar.Training.Treebanks;

/// <summary>
/// Decides which tags each word and each class of unknown words may have, and how often. A class's tags are those of its
/// rare words, backed off to wider classes; a word's own tags are backed off to its class. The entries of classes come
/// first, widest first, and every entry points to the one that it backs off to.
/// </summary>
internal sealed class Lexicon
{
    private const double RareUpTo = 3, MinClassSize = 4;

    /// <summary>The weight of a backoff, in sightings.</summary>
    private const double ClassBackoff = 3, WordBackoff = 0.5, TwinBackoff = 0.7;

    /// <summary>A tag that was not seen with a word or class needs this share of it to get an entry.</summary>
    private const double MinShare = 1e-3;

    /// <summary>With this many words seen once, a treebank is open text. A small one keeps close to its relative frequencies.</summary>
    private const double OpenFrom = 400;

    private readonly List<RuleShape> _entries = [];
    private readonly Dictionary<(int Tag, int Word), int> _indices = [];

    /// <param name="corpus">The sentences.</param>
    /// <param name="symbols">The number of symbols.</param>
    /// <param name="tokens">Each token's tag, sentence and position.</param>
    public Lexicon(Corpus corpus, int symbols, IEnumerable<(int Tag, Example Sentence, int Position)> tokens)
    {
        Words = new(corpus.Words);
        Item[] words = [.. corpus.Words.Select((_, index) => new Item(index))];
        double unit = corpus.SampleSize / corpus.Weight;
        foreach (var (tag, sentence, position) in tokens)
            words[sentence.Words[position]].Add(tag, sentence.Weight * unit, sentence.Occurrences, position == 0);

        Openness = Math.Clamp(Math.Pow(words.Count(word => word.SampleSize == 1) / OpenFrom, 2), 1e-8, 1);
        double rareUpTo = Math.Max(RareUpTo, words.Min(word => word.SampleSize));
        foreach (Item wordClass in Classify(words, word => word.SampleSize <= rareUpTo))
            AddEntries(wordClass, wordClass.Smooth(ClassBackoff), Openness * Math.Max(1, wordClass.Singletons), feedsClass: true);
        foreach (Item word in words.Where(word => !WordClasses.IsClass(Words[word.Word])))
            AddEntries(word, word.Smooth(WordBackoff * Openness, Twin(word, words)), word.Tags.Values.Sum(), feedsClass: word.SampleSize <= rareUpTo);

        // Smoothing moves weight among a tag's words, but leaves the tag as frequent as it was.
        double[] seen = new double[symbols], smoothed = new double[symbols];
        foreach (var (tag, count) in words.SelectMany(word => word.Tags))
            seen[tag] += count;
        for (int entry = 0; entry < Counts.Count; entry++)
            smoothed[_entries[entry].Head] += Counts[entry];
        for (int entry = 0; entry < Counts.Count; entry++)
            Counts[entry] *= seen[_entries[entry].Head] / smoothed[_entries[entry].Head];
    }

    /// <summary>The corpus's words, then the classes.</summary>
    public Vocabulary Words { get; }

    /// <summary>From near 0 for a closed vocabulary to 1 for open text.</summary>
    public double Openness { get; }

    public IReadOnlyList<RuleShape> Entries => _entries;

    /// <summary>The smoothed count of each entry.</summary>
    public List<double> Counts { get; } = [];

    /// <summary>For each entry, that of its tag in the next wider class that has one, or -1.</summary>
    public List<int> Backoffs { get; } = [];

    /// <summary>For each entry, whether its sightings count for its class too.</summary>
    public List<bool> FeedsClass { get; } = [];

    /// <summary>The same word with its first letter in the other case.</summary>
    private Item? Twin(Item word, Item[] words)
    {
        string text = Words[word.Word], lower = text.ToLowerInvariant();
        return lower != text && Words.IndexOf(lower) is >= 0 and var twin && twin < words.Length ? words[twin] : null;
    }

    /// <summary>Makes the classes that have enough rare words, widest first, and puts every word under its narrowest.</summary>
    private List<Item> Classify(Item[] words, Func<Item, bool> isRare)
    {
        var classes = new List<Item>();
        Item[] members = words;
        for (int level = WordClasses.Levels - 1; level >= 0; level--)
        {
            var deeper = new List<Item>();
            foreach (var group in members.GroupBy(word => WordClasses.Name(Words[word.Word], level, word.IsMostlyFirst)))
            {
                Item[] rare = [.. group.Where(word => isRare(word) || Words[word.Word] == group.Key)];
                if (rare.Length < MinClassSize && group.Key != WordClasses.Any)
                    continue;
                deeper.AddRange(group);

                // A short word has no ending, so its name is the same at several levels.
                Item? wider = group.First().Backoff;
                if (wider is not null && Words[wider.Word] == group.Key)
                    continue;
                classes.Add(new(Words.Intern(group.Key)) { Backoff = wider });
                foreach (var (tag, count) in rare.SelectMany(word => word.Tags))
                    classes[^1].Add(tag, count, 0, false);
                foreach (Item word in group)
                    word.Backoff = classes[^1];
            }

            members = [.. deeper];
        }

        foreach (Item word in words.Where(word => word.SampleSize == 1))
            word.Backoff!.Singletons++;
        return classes;
    }

    private void AddEntries(Item item, Dictionary<int, double> shares, double count, bool feedsClass)
    {
        foreach (var (tag, share) in shares)
        {
            Item? wider = item.Backoff;
            while (wider is not null && !_indices.ContainsKey((tag, wider.Word)))
                wider = wider.Backoff;
            Backoffs.Add(wider is null ? -1 : _indices[(tag, wider.Word)]);
            _indices[(tag, item.Word)] = _entries.Count;
            _entries.Add(new(tag, Forest.None, Forest.None, item.Word));
            Counts.Add(count * share);
            FeedsClass.Add(feedsClass);
        }
    }

    /// <summary>A word or a class.</summary>
    private sealed class Item(int word)
    {
        private Dictionary<int, double> _shares = [];
        private double _firstSightings;

        public int Word => word;

        public Dictionary<int, double> Tags { get; } = [];

        public double SampleSize { get; private set; }

        public bool IsMostlyFirst => 2 * _firstSightings > SampleSize;

        public int Singletons { get; set; }

        public Item? Backoff { get; set; }

        public void Add(int tag, double count, double sightings, bool isFirst)
        {
            Tags[tag] = Tags.GetValueOrDefault(tag) + count;
            SampleSize += sightings;
            _firstSightings += isFirst ? sightings : 0;
        }

        /// <summary>The share of each tag, once the backoff has been smoothed.</summary>
        public Dictionary<int, double> Smooth(double backoffWeight, Item? twin = null)
        {
            _shares = new(Tags);
            foreach (var (tag, share) in Backoff?._shares ?? [])
                _shares[tag] = _shares.GetValueOrDefault(tag) + (backoffWeight * share);
            double twinTotal = twin?.Tags.Values.Sum() ?? 0;
            foreach (var (tag, count) in twin?.Tags ?? [])
                _shares[tag] = _shares.GetValueOrDefault(tag) + (backoffWeight * TwinBackoff * count / twinTotal);
            double total = _shares.Values.Sum();
            return _shares = _shares.Where(tag => Tags.ContainsKey(tag.Key) || tag.Value >= MinShare * total).ToDictionary(tag => tag.Key, tag => tag.Value / total);
        }
    }
}
