using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar;

/// <summary>
/// Weighted sentences or trees with their words interned and their repeats merged. Immutable; made by a
/// <see cref="CorpusBuilder"/>.
/// </summary>
public sealed class Corpus
{
    /// <summary>
    /// An example seen more often than this is split in exact proportion, which saves a draw for each time.
    /// </summary>
    private const int MaxCoinTosses = 1000;

    /// <summary>What <see cref="Vocabulary"/> resolves a word to if it has no entry for it.</summary>
    private const int NoEntry = -1;

    internal Corpus(Vocabulary words, IEnumerable<Example> examples)
    {
        Vocabulary = words;
        Examples = examples as ExampleStore.View ?? (IReadOnlyList<Example>)[.. examples];
        foreach (Example example in Examples)
        {
            Weight += example.Weight;
            TokenWeight += example.Weight * example.Length;
            SampleSize += example.Occurrences;
            TokenCount += example.Occurrences * example.Length;
        }
    }

    /// <summary>Gets the distinct words.</summary>
    public IReadOnlyList<string> Words => Vocabulary;

    /// <summary>
    /// Gets the distinct examples in order of first appearance. Over a million are read from disk, so take them in
    /// order; some may then repeat.
    /// </summary>
    public IReadOnlyList<Example> Examples { get; }

    /// <summary>Gets the total weight: without weights, the number of sentences.</summary>
    public double Weight { get; }

    /// <summary>Gets the total weight of the tokens: without weights, their number.</summary>
    public double TokenWeight { get; }

    /// <summary>
    /// Gets the total weight of the rows without tokens, which are not among the examples and not in
    /// <see cref="Weight"/>.
    /// </summary>
    public double EmptyWeight { get; internal init; }

    internal Vocabulary Vocabulary { get; }

    /// <summary>The sum of the examples' occurrences.</summary>
    internal double SampleSize { get; }

    /// <summary>The number of tokens in all those occurrences.</summary>
    internal double TokenCount { get; }

    /// <summary>The parts that fit in memory: one, unless the corpus is on disk.</summary>
    internal ExampleStore.Block[] Blocks =>
        Examples is ExampleStore.View stored ? stored.Blocks : [new(Examples.Count, () => Examples)];

    private bool IsOnDisk => Examples is ExampleStore.View;

    /// <summary>Makes a corpus of sentences whose tokens are split at white space.</summary>
    public static Corpus FromSentences(IEnumerable<string> sentences)
    {
        var builder = new CorpusBuilder();
        foreach (string sentence in sentences)
            builder.Add(TextInput.Tokenize(sentence));
        return builder.Build();
    }

    /// <summary>Makes a corpus of trees.</summary>
    public static Corpus FromTrees(IEnumerable<Tree> trees)
    {
        var builder = new CorpusBuilder();
        foreach (Tree tree in trees)
            builder.Add(tree.Words(), tree: tree);
        return builder.Build();
    }

    /// <summary>Keeps some examples, and only their words.</summary>
    internal Corpus Where(Func<Example, bool> keep) =>
        Examples.All(keep) ? this : Derive(Vocabulary, Examples.Where(keep)).Compact();

    /// <summary>A corpus of other examples, on disk if this one is.</summary>
    internal Corpus Derive(Vocabulary words, IEnumerable<Example> examples)
    {
        if (!IsOnDisk)
            return new Corpus(words, examples);

        var store = new ExampleStore();
        foreach (Example example in examples)
            store.Add(example);
        return new Corpus(words, store.Snapshot());
    }

    /// <summary>The same in memory, with every repeat merged.</summary>
    internal Corpus InMemory() => IsOnDisk ? Merged() : this;

    /// <summary>
    /// The same with every repeat merged. Pooling rare words makes repeats of sentences that differed.
    /// </summary>
    internal Corpus Merged()
    {
        var merged = new Dictionary<Example, Example>(Example.RepeatComparer);
        foreach (Example example in Examples)
            merged[example] = merged.TryGetValue(example, out Example? earlier) ? earlier.Plus(example) : example;
        return new Corpus(Vocabulary, merged.Values) { EmptyWeight = EmptyWeight };
    }

    /// <summary>Forgets the words that no example has.</summary>
    internal Corpus Compact()
    {
        var words = new Vocabulary();
        int[] mapping = new int[Words.Count];
        foreach (Example example in Examples)
        {
            foreach (int word in example.Words)
                mapping[word] = words.Intern(Words[word]);
        }

        return Derive(words, Examples.Select(example => example.WithWords(mapping)));
    }

    /// <summary>The sentences alone, with those merged that only their trees kept apart.</summary>
    internal Corpus WithoutTrees()
    {
        if (Examples.All(example => example.Tree is null))
            return this;

        IEnumerable<Example> sentences =
            from example in Examples
            group example by string.Join(' ', example.Words.ToArray()) into repeats
            select new Example(
                repeats.First().Words.ToArray(),
                tree: null,
                repeats.Sum(repeat => repeat.Weight),
                repeats.Sum(repeat => repeat.Occurrences));
        return new Corpus(Vocabulary, sentences);
    }

    /// <summary>
    /// Renumbers the words as a parser would read them, and leaves out the examples with a word that has no entry.
    /// </summary>
    internal Corpus Translate(Vocabulary words)
    {
        if (words.SequenceEqual(Words))
            return this;

        int[] mapping = [.. Words.Select(word => words.Resolve(word))];
        return Translate(words, mapping);
    }

    /// <summary>The same, given each word's index in the new vocabulary.</summary>
    internal Corpus Translate(Vocabulary words, int[] mapping)
    {
        IEnumerable<Example> translated = Examples
            .Select(example => example.WithWords(mapping))
            .Where(example => !example.Words.Contains(NoEntry));
        return Derive(words, translated);
    }

    /// <summary>Sums a quantity of the examples over each word's tokens.</summary>
    internal double[] SumByWord(Func<Example, double> quantity)
    {
        double[] sums = new double[Words.Count];
        foreach (Example example in Examples)
        {
            double amount = quantity(example);
            foreach (int word in example.Words)
                sums[word] += amount;
        }

        return sums;
    }

    /// <summary>
    /// Holds out each occurrence with a given probability, so a frequent sentence lands on both sides, as it would in
    /// fresh data.
    /// </summary>
    internal (Corpus Kept, Corpus HeldOut) Split(double fraction, Random random)
    {
        // Only the examples with a held-out occurrence are remembered, which are few.
        Dictionary<int, double> heldCounts = [];
        foreach (var (index, example) in Examples.Index())
        {
            double count = DrawHeldOutCount(example.Occurrences, fraction, random);
            if (count > 0)
                heldCounts.Add(index, count);
        }

        Corpus kept = WithOccurrences((index, example) => example.Occurrences - heldCounts.GetValueOrDefault(index));
        Corpus heldOut = WithOccurrences((index, _) => heldCounts.GetValueOrDefault(index));
        return (kept, heldOut);
    }

    /// <summary>Keeps some of the occurrences of the example at each index.</summary>
    internal Corpus WithOccurrences(Func<int, Example, double> occurrences)
    {
        IEnumerable<Example> examples =
            from entry in Examples.Index()
            let kept = occurrences(entry.Index, entry.Item)
            where kept > 0
            select entry.Item.WithOccurrences(kept);
        return Derive(Vocabulary, examples);
    }

    private static double DrawHeldOutCount(double occurrences, double fraction, Random random)
    {
        if (occurrences > MaxCoinTosses)
            return Math.Round(occurrences * fraction);

        int count = 0;
        for (int toss = 0; toss < (int)occurrences; toss++)
        {
            if (random.NextDouble() < fraction)
                count++;
        }

        return count;
    }
}
