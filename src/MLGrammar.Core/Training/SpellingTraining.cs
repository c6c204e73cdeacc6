using MLGrammar.Model;

namespace MLGrammar.Training;

/// <summary>The last step of every learner: gives a grammar that reads unknown words its spelling model.</summary>
/// <remarks>
/// As in Good-Turing estimation, the words seen once stand for those never seen. So the share of other spellings is
/// that of the tokens which occur once and differ from another word only in their capitals.
/// </remarks>
internal static class SpellingTraining
{
    /// <summary>After text in lower case, "The" costs about 5 nats more than "the", which pays a hundredth.</summary>
    private const double MinFirstVariantShare = 0.01;

    /// <summary>Small enough to leave perplexities as they are, to four figures.</summary>
    private const double MinVariantShare = 1e-4;

    /// <summary>A handful of sentences must not make the known spellings dear.</summary>
    private const double MaxVariantShare = 0.1;

    /// <summary>Samples and missing keys have the names of classes, even if the training text had none.</summary>
    private const double MinNameShare = 0.05;

    /// <summary>Text that has &lt;unk&gt; for all its rare words then pays next to nothing for it.</summary>
    private const double MaxNameShare = 0.999;

    /// <summary>Leaves alone a grammar that has no class of unknown words, or has a spelling model already.</summary>
    /// <param name="result">A learner's result, whose log-likelihood is of the grammar's words.</param>
    /// <param name="corpus">The sentences that it learned from, with their own tokens.</param>
    /// <param name="openness">
    /// Scales the share of other spellings down, for a vocabulary that is all but closed.
    /// </param>
    public static TrainingResult WithSpelling(this TrainingResult result, Corpus corpus, double openness = 1)
    {
        GrammarData data = result.Grammar.Data;
        if (data.Conventions.Spelling is not null || !data.Words.Any(WordClasses.IsClass))
            return result;

        SpellingModel spelling = Learn(data.Words, corpus, openness);
        var grammar = new Grammar(data.WithConventions(data.Conventions with { Spelling = spelling }));
        TrainingSummary summary = result.Summary;
        if (summary.LogLikelihood is { } ofWords)
            summary = summary with { LogLikelihood = ofWords + LogSpelling(grammar, corpus, summary.Sentences) };
        return new TrainingResult(grammar, summary);
    }

    private static SpellingModel Learn(Vocabulary words, Corpus corpus, double openness)
    {
        double[] counts = corpus.SumByWord(example => example.Occurrences);
        var (firstVariants, laterVariants) = CountVariants(corpus, counts);
        double laterTokens = Math.Max(1, corpus.TokenCount - corpus.SampleSize);

        double names = counts.Where((_, word) => WordClasses.IsClass(corpus.Words[word])).Sum();
        double newWords = 1 + counts.Count(count => count == 1);

        return SpellingModel.Of(
            words,
            openness * Math.Clamp(firstVariants / corpus.SampleSize, MinFirstVariantShare, MaxVariantShare),
            openness * Math.Clamp(laterVariants / laterTokens, MinVariantShare, MaxVariantShare),
            Math.Clamp(names / (names + newWords), MinNameShare, MaxNameShare));
    }

    /// <summary>Counts the tokens that would be other spellings of a known word, if they were held out.</summary>
    private static (double First, double Later) CountVariants(Corpus corpus, double[] counts)
    {
        StringComparer ignoringCase = StringComparer.OrdinalIgnoreCase;
        var spellings = corpus.Words.CountBy(word => word, ignoringCase).ToDictionary(ignoringCase);
        bool[] isVariant = [.. corpus.Words.Select((word, index) => counts[index] == 1 && spellings[word] > 1)];

        int all = isVariant.Count(variant => variant);
        int first = all == 0 ? 0 : corpus.Examples.Count(example => isVariant[example.Words[0]]);
        return (first, all - first);
    }

    /// <summary>Sums over the sentences that count in the log-likelihood, whose total weight is given.</summary>
    private static double LogSpelling(Grammar grammar, Corpus corpus, double countedWeight)
    {
        double[] first = [.. corpus.Words.Select(token => LogSpelling(grammar.Data, token, isFirst: true))];
        double[] later = [.. corpus.Words.Select(token => LogSpelling(grammar.Data, token, isFirst: false))];

        // Sums in another order differ in their last digits, which is no sign of a sentence left out.
        const double Rounding = 1e-9;
        bool allCount = countedWeight >= corpus.Weight * (1 - Rounding);
        double sum = 0;
        foreach (Example example in allCount ? corpus.Examples : WithParses(grammar, corpus))
        {
            sum += example.Weight * first[example.Words[0]];
            foreach (int word in example.Words[1..])
                sum += example.Weight * later[word];
        }

        return sum;
    }

    private static double LogSpelling(GrammarData grammar, string token, bool isFirst) =>
        grammar.LogSpelling(grammar.LookUp(token, isFirst), token, isFirst);

    private static IEnumerable<Example> WithParses(Grammar grammar, Corpus corpus)
    {
        var parser = new Parser(grammar, Limits.SentenceLength);
        return
            from example in corpus.Examples
            let tokens = Array.ConvertAll(example.Words.ToArray(), word => corpus.Words[word])
            let brackets = example.Brackets.Select(bracket => bracket.Start..bracket.End)
            where parser.Read(tokens, brackets).Status == ParseStatus.Ok
            select example;
    }
}
