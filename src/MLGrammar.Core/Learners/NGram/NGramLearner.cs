using MLGrammar.Corpora;
using MLGrammar.Learners.NGram;
using MLGrammar.Model;
using MLGrammar.Training;
using MLGrammar.Training.NGrams;

namespace MLGrammar;

/// <summary>
/// Learns a smoothed n-gram model, which predicts each word from the few before it. It is a right-linear grammar that
/// gives every string of its words a probability, in linear time.
/// </summary>
public static class NGramLearner
{
    private const double HeldOutFraction = 0.2;

    /// <summary>More held-out tokens than this would not change the choices.</summary>
    private const double MaxHeldOutTokens = 50_000;

    /// <summary>The order where there is too little data to hold any out.</summary>
    private const int DefaultOrder = 2;

    /// <summary>However many words are rare, the known ones keep some of what their counts give up.</summary>
    private const double MaxUnseenShare = 0.9;

    /// <summary>Trains a model.</summary>
    /// <param name="corpus">Sentences. Trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences on which the order is chosen, in place of a held-out share.</param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">There is no sentence to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, NGramOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options ??= new NGramOptions();
        options.Validate();
        var selection = new DataSelection(options.LongRowLength);
        corpus = selection.Usable(corpus, DataRole.Training);

        NGramSearch? search = SearchFor(corpus, validation, options, selection);
        var (order, discountScale) = search?.Run() ?? (options.Order ?? DefaultOrder, 1);
        var counts = new NGramCounts(corpus);
        counts.GrowTo(order, options.CancellationToken);

        var rareWords = new RareWords(corpus, options.RareWordThreshold);
        double unseenShare = Math.Min(MaxUnseenShare, (double)rareWords.Count / corpus.Words.Count);
        var model = new NGramModel(counts, counts.Order, discountScale, unseenShare);
        GrammarData grammar = model.ToGrammar(corpus.Words, ClassShares(rareWords));

        var summary = new TrainingSummary
        {
            Learner = "NGram",
            Seed = Seeds.Of(options),
            Sentences = corpus.Weight,
            Steps = search?.Steps ?? [],
            Notes = [$"The model has order {model.Order}, with {grammar.Symbols.Count - 1} contexts."],
            Warnings = selection.Warnings,
        };
        return new TrainingResult(new Grammar(grammar), summary).WithSpelling(corpus);
    }

    /// <summary>Null if the corpus is too small to spare any of it.</summary>
    private static NGramSearch? SearchFor(
        Corpus corpus, Corpus? validation, NGramOptions options, DataSelection selection)
    {
        if (validation is not null)
            return new(corpus, InWordsOf(corpus, selection.Usable(validation, DataRole.Validation)), options);

        double fraction = Math.Min(HeldOutFraction, MaxHeldOutTokens / corpus.TokenCount);
        var (training, heldOut) = Pieces.Of(corpus).Split(fraction, Seeds.ForRun(options));
        return training.Weight > 0 && heldOut.Weight > 0 ? new(training, heldOut, options) : null;
    }

    /// <summary>Leaves out unknown words, and not their sentences, since most long rows have one.</summary>
    private static Corpus InWordsOf(Corpus corpus, Corpus validation)
    {
        int[] mapping = [.. validation.Words.Select(word => corpus.Vocabulary.IndexOf(word))];
        IEnumerable<Example> examples =
            from example in validation.Examples
            let known = example.Words.ToArray().Select(word => mapping[word]).Where(word => word >= 0).ToArray()
            where known.Length > 0
            select new Example(known, tree: null, example.Weight, example.Occurrences);
        return new Corpus(corpus.Vocabulary, examples);
    }

    /// <summary>The classes of the rare words, each with its share of their tokens.</summary>
    private static (string Word, double Share)[] ClassShares(RareWords rareWords)
    {
        if (rareWords.Count == 0)
            return [];

        double[] counts = rareWords.Pooled.SumByWord(example => example.Occurrences);
        (string Word, double Count)[] classes =
            [.. rareWords.Pooled.Words.Zip(counts).Where(entry => WordClasses.IsClass(entry.First))];
        double total = classes.Sum(entry => entry.Count);
        return Array.ConvertAll(classes, entry => (entry.Word, entry.Count / total));
    }
}
