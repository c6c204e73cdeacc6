using MLGrammar.Model;

namespace MLGrammar.Learners.Auto;

/// <summary>Sentences to learn from, and others to be judged on.</summary>
internal sealed record Fold(Corpus Training, Corpus HeldOut);

/// <summary>Cuts a corpus for cross-validation, into as many folds as it takes to hold out enough sentences.</summary>
internal static class Folds
{
    private const int Parts = 5, EnoughHeldOut = 1_000, MaxHeldOut = 2_000;

    public static Fold[] Of(Corpus corpus, Random random)
    {
        double sightings = corpus.SampleSize;
        if (sightings < 2)
            return [new(corpus, corpus)];

        // Sightings are dealt in turn, so a frequent sentence lands in every part and no part is empty.
        int parts = (int)Math.Min(sightings, Math.Max(Parts, sightings / (corpus.Examples.Count > MaxHeldOut ? EnoughHeldOut : sightings / Parts)));
        int[] order = [.. Enumerable.Range(0, corpus.Examples.Count)];
        double[] firsts = new double[order.Length];
        random.Shuffle(order);
        for (int place = 1; place < order.Length; place++)
            firsts[order[place]] = firsts[order[place - 1]] + corpus.Examples[order[place - 1]].Occurrences;
        return [.. Enumerable.Range(0, (int)Math.Clamp(Math.Round(EnoughHeldOut * parts / sightings), 1, parts)).Select(Cut)];

        Fold Cut(int part)
        {
            double Held(int index) => Math.Floor((firsts[index] + corpus.Examples[index].Occurrences + part) / parts) - Math.Floor((firsts[index] + part) / parts);
            return new(corpus.WithOccurrences((index, example) => example.Occurrences - Held(index)), corpus.WithOccurrences((index, _) => Held(index)));
        }
    }

    /// <summary>Learners class rare words in their own ways, and a wider class is likelier. So all are given the same one in advance.</summary>
    public static Fold WithOneUnknownWord(Fold fold)
    {
        const int MinWords = 50;
        double[] counts = fold.Training.SumByWord(example => example.Occurrences);
        int least = counts.Length >= MinWords ? 2 : 1;
        var words = new Vocabulary();
        int[] mapping = [.. counts.Select((count, word) => count == 0 ? -1 : words.Intern(count < least ? WordClasses.Any : fold.Training.Words[word]))];
        int Known(string word) => fold.Training.Vocabulary.IndexOf(word) is >= 0 and var index && mapping[index] >= 0 ? mapping[index] : words.IndexOf(WordClasses.Any);
        Corpus heldOut = fold.HeldOut.Translate(words, [.. fold.HeldOut.Words.Select(Known)]), training = fold.Training.Translate(words, mapping);
        return new(training, heldOut.Examples.Count > 0 ? heldOut : training);
    }
}
