using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar;

/// <summary>Weighted sentences or trees with their words interned and their repeats merged. Immutable; made by a <see cref="CorpusBuilder"/>.</summary>
public sealed class Corpus
{
    internal Corpus(Vocabulary words, IEnumerable<Example> examples)
    {
        Vocabulary = words;
        Examples = examples as ExampleStore.View ?? (IReadOnlyList<Example>)[.. examples];
        foreach (Example example in Examples)
            (Weight, TokenWeight, SampleSize, TokenCount) = (Weight + example.Weight, TokenWeight + (example.Weight * example.Length), SampleSize + example.Occurrences, TokenCount + (example.Occurrences * example.Length));
    }

    /// <summary>Gets the distinct words.</summary>
    public IReadOnlyList<string> Words => Vocabulary;

    /// <summary>Gets the distinct examples in order of first appearance. Over a million are read from disk, so take them in order; some may then repeat.</summary>
    public IReadOnlyList<Example> Examples { get; }

    /// <summary>Gets the total weight: without weights, the number of sentences.</summary>
    public double Weight { get; }

    /// <summary>Gets the total weight of the tokens: without weights, their number.</summary>
    public double TokenWeight { get; }

    /// <summary>Gets the total weight of the rows without tokens, which are not among the examples and not in <see cref="Weight"/>.</summary>
    public double EmptyWeight { get; internal init; }

    internal Vocabulary Vocabulary { get; }

    /// <summary>The sum of the examples' occurrences.</summary>
    internal double SampleSize { get; }

    internal double TokenCount { get; }

    /// <summary>The parts that fit in memory: one, unless the corpus is on disk.</summary>
    internal ExampleStore.Block[] Blocks => (Examples as ExampleStore.View)?.Blocks ?? [new(Examples.Count, () => Examples)];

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
    internal Corpus Where(Func<Example, bool> keep) => Examples.All(keep) ? this : Derive(Vocabulary, Examples.Where(keep)).Compact();

    /// <summary>A corpus of other examples, on disk if this one is.</summary>
    internal Corpus Derive(Vocabulary words, IEnumerable<Example> examples)
    {
        if (Examples is not ExampleStore.View)
            return new(words, examples);
        var store = new ExampleStore();
        foreach (Example example in examples)
            store.Add(example);
        return new(words, store.Snapshot());
    }

    /// <summary>The same in memory, with every repeat merged.</summary>
    internal Corpus Resident() => Examples is not ExampleStore.View ? this
        : new(Vocabulary, Examples.AggregateBy(example => example, (Example?)null, (sum, example) => sum?.Plus(example) ?? example, CorpusBuilder.Repeats).Select(entry => entry.Value!)) { EmptyWeight = EmptyWeight };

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
    internal Corpus WithoutTrees() => Examples.All(example => example.Tree is null) ? this : new(
        Vocabulary,
        Examples.GroupBy(example => string.Join(' ', example.Words.ToArray()))
            .Select(same => new Example(same.First().Words.ToArray(), null, same.Sum(example => example.Weight), same.Sum(example => example.Occurrences))));

    /// <summary>Renumbers the words as a parser would read them, and leaves out the examples with a word that has no entry.</summary>
    internal Corpus Translate(Vocabulary words) => words.SequenceEqual(Words) ? this : Translate(words, [.. Words.Select(word => words.Resolve(word))]);

    internal Corpus Translate(Vocabulary words, int[] mapping) =>
        Derive(words, Examples.Select(example => example.WithWords(mapping)).Where(example => !example.Words.Contains(-1)));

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

    /// <summary>Holds out each sighting with a given probability, so a frequent sentence lands on both sides, as it would in fresh data.</summary>
    internal (Corpus Kept, Corpus HeldOut) Split(double fraction, Random random)
    {
        const int MaxCoinTosses = 1000;
        double Held(Example example) => example.Occurrences > MaxCoinTosses
            ? Math.Round(example.Occurrences * fraction)
            : Enumerable.Range(0, (int)example.Occurrences).Count(_ => random.NextDouble() < fraction);

        // Only the examples with a held-out sighting are remembered, which are few.
        Dictionary<int, double> held = Examples.Select(Held).Index().Where(entry => entry.Item > 0).ToDictionary();
        return (WithOccurrences((index, example) => example.Occurrences - held.GetValueOrDefault(index)), WithOccurrences((index, _) => held.GetValueOrDefault(index)));
    }

    /// <summary>Keeps some of the sightings of the example at each index.</summary>
    internal Corpus WithOccurrences(Func<int, Example, double> occurrences) =>
        Derive(Vocabulary, from entry in Examples.Index() let kept = occurrences(entry.Index, entry.Item) where kept > 0 select entry.Item.WithOccurrences(kept));
}
