using MLGrammar.Grammars;

namespace MLGrammar;

/// <summary>Weighted sentences or trees with their words interned and their repeats merged. Immutable; made by a <see cref="CorpusBuilder"/>.</summary>
public sealed class Corpus
{
    internal Corpus(Vocabulary words, IEnumerable<Example> examples)
    {
        Vocabulary = words;
        Examples = [.. examples];
        Weight = Examples.Sum(example => example.Weight);
        TokenWeight = Examples.Sum(example => example.Weight * example.Length);
    }

    /// <summary>Gets the distinct words.</summary>
    public IReadOnlyList<string> Words => Vocabulary;

    /// <summary>Gets the distinct examples in order of first appearance.</summary>
    public IReadOnlyList<Example> Examples { get; }

    /// <summary>Gets the total weight: without weights, the number of sentences.</summary>
    public double Weight { get; }

    /// <summary>Gets the total weight of the tokens: without weights, their number.</summary>
    public double TokenWeight { get; }

    /// <summary>Gets the total weight of the rows without tokens, which are not among the examples and not in <see cref="Weight"/>.</summary>
    public double EmptyWeight { get; internal init; }

    internal Vocabulary Vocabulary { get; }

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
    internal Corpus Where(Func<Example, bool> keep) => Examples.All(keep) ? this : new Corpus(Vocabulary, Examples.Where(keep)).Compact();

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

        return new(words, Examples.Select(example => example.WithWords(mapping)));
    }

    /// <summary>The sentences alone, with those merged that only their trees kept apart.</summary>
    internal Corpus WithoutTrees() => Examples.All(example => example.Tree is null) ? this : new(
        Vocabulary,
        Examples.GroupBy(example => string.Join(' ', example.Words.ToArray()))
            .Select(same => new Example(same.First().Words.ToArray(), null, same.Sum(example => example.Weight), same.Sum(example => example.Occurrences))));

    /// <summary>Renumbers the words as a parser would read them, and leaves out the examples with a word that has no entry.</summary>
    internal Corpus Translate(Vocabulary words) => Translate(words, [.. Words.Select(word => words.Resolve(word))]);

    internal Corpus Translate(Vocabulary words, int[] mapping) =>
        new(words, Examples.Select(example => example.WithWords(mapping)).Where(example => !example.Words.Contains(-1)));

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
        const int MostCoinTosses = 1000;
        double[] held = [.. Examples.Select(example => example.Occurrences > MostCoinTosses
            ? Math.Round(example.Occurrences * fraction)
            : Enumerable.Range(0, (int)example.Occurrences).Count(_ => random.NextDouble() < fraction))];
        return (WithOccurrences(index => Examples[index].Occurrences - held[index]), WithOccurrences(index => held[index]));
    }

    /// <summary>Keeps some of the sightings of the example at each index.</summary>
    internal Corpus WithOccurrences(Func<int, double> occurrences) =>
        new(Vocabulary, Examples.Index().Where(entry => occurrences(entry.Index) > 0).Select(entry => entry.Item.WithOccurrences(occurrences(entry.Index))));
}
