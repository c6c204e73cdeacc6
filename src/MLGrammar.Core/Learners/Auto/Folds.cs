using MLGrammar.Model;

namespace MLGrammar.Learners.Auto;

/// <summary>Sentences to learn from, and others to be scored on.</summary>
internal sealed record Fold(Corpus Training, Corpus HeldOut);

/// <summary>Cuts a corpus for cross-validation, into as many folds as it takes to hold out enough sentences.</summary>
/// <remarks>
/// The occurrences of all sentences stand in one random row and are dealt to the parts in turn. So a frequent sentence
/// lands in every part, as it would in fresh data, and no part is empty.
/// </remarks>
internal static class Folds
{
    private const int DefaultParts = 5;

    /// <summary>The folds together hold out about this many sentences, if the corpus has them.</summary>
    private const int TargetHeldOut = 1_000;

    /// <summary>
    /// With more distinct sentences than this, scoring a fifth of them is wasteful, so parts get smaller.
    /// </summary>
    private const int MaxDistinctForDefaultParts = 2_000;

    /// <summary>A smaller vocabulary is taken to be closed, so a word that is seen once is still itself.</summary>
    private const int MinOpenVocabulary = 50;

    public static Fold[] Of(Corpus corpus, Random random)
    {
        if (corpus.SampleSize < 2)
            return [new Fold(corpus, corpus)];

        int parts = PartCount(corpus);
        double[] places = PlacesInRow(corpus, random);
        int folds = (int)Math.Clamp(Math.Round(TargetHeldOut * parts / corpus.SampleSize), 1, parts);
        return [.. Enumerable.Range(0, folds).Select(Cut)];

        Fold Cut(int part) => new(
            corpus.WithOccurrences((index, example) => example.Occurrences - Dealt(part, index, example)),
            corpus.WithOccurrences((index, example) => Dealt(part, index, example)));

        double Dealt(int part, int index, Example example) =>
            DealtBefore(part, places[index] + example.Occurrences) - DealtBefore(part, places[index]);

        double DealtBefore(int part, double place) => Math.Floor((place + part) / parts);
    }

    /// <summary>
    /// Learners class rare words in their own ways, and a wider class is likelier. So all are given the same one in
    /// advance.
    /// </summary>
    public static Fold WithOneUnknownWord(Fold fold)
    {
        double[] counts = fold.Training.SumByWord(example => example.Occurrences);
        int minCount = counts.Length >= MinOpenVocabulary ? 2 : 1;
        var words = new Vocabulary();
        int[] mapping = [.. counts.Zip(fold.Training.Words, NumberTrainingWord)];

        Corpus training = fold.Training.Translate(words, mapping);
        Corpus heldOut = fold.HeldOut.Translate(words, [.. fold.HeldOut.Words.Select(NumberHeldOutWord)]);
        return new Fold(training, heldOut.Examples.Count > 0 ? heldOut : training);

        int NumberTrainingWord(double count, string word)
        {
            if (count == 0)
                return -1;

            return words.Intern(count < minCount ? WordClasses.Any : word);
        }

        int NumberHeldOutWord(string word)
        {
            int index = fold.Training.Vocabulary.IndexOf(word);
            return index >= 0 && mapping[index] >= 0 ? mapping[index] : words.IndexOf(WordClasses.Any);
        }
    }

    private static int PartCount(Corpus corpus)
    {
        double parts = DefaultParts;
        if (corpus.Examples.Count > MaxDistinctForDefaultParts)
            parts = Math.Max(parts, corpus.SampleSize / TargetHeldOut);
        return (int)Math.Min(corpus.SampleSize, parts);
    }

    /// <summary>Where each example's occurrences begin in the row.</summary>
    private static double[] PlacesInRow(Corpus corpus, Random random)
    {
        int[] order = [.. Enumerable.Range(0, corpus.Examples.Count)];
        random.Shuffle(order);

        double[] places = new double[order.Length];
        double place = 0;
        foreach (int index in order)
        {
            places[index] = place;
            place += corpus.Examples[index].Occurrences;
        }

        return places;
    }
}
