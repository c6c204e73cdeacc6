namespace MLGrammar.Learners.Hankel;

/// <summary>How a grammar fares on the most frequent short sentences of its own training data.</summary>
/// <param name="Sentences">How many sentences were parsed.</param>
/// <param name="NegativeSentences">How many of them have a negative total.</param>
/// <param name="PositiveShare">The share of their weight that falls on those with a positive total.</param>
internal sealed record CoverageCheck(int Sentences, int NegativeSentences, double PositiveShare)
{
    /// <summary>Bounds the time that the check takes.</summary>
    private const int MaxSentences = 500;

    /// <summary>A model that covers less than this earns a warning.</summary>
    private const double MinFairShare = 0.8;

    /// <summary>Whether the grammar gives a positive weight to most of the sentences.</summary>
    public bool IsFair => PositiveShare >= MinFairShare;

    public static CoverageCheck Of(Grammar grammar, Corpus corpus, int maxLength)
    {
        Example[] frequent =
        [
            .. corpus.WithoutTrees().Examples
                .Where(example => example.Length <= maxLength)
                .OrderByDescending(example => example.Weight)
                .Take(MaxSentences),
        ];

        var parser = new Parser(grammar);
        int negativeSentences = 0;
        double positiveWeight = 0;
        double totalWeight = 0;
        foreach (Example example in frequent)
        {
            string[] tokens = Array.ConvertAll(example.Words.ToArray(), word => corpus.Words[word]);
            ParseStatus status = parser.Read(tokens).Status;
            totalWeight += example.Weight;
            if (status == ParseStatus.Ok)
                positiveWeight += example.Weight;
            else if (status == ParseStatus.NegativeWeight)
                negativeSentences++;
        }

        double positiveShare = frequent.Length == 0 ? 1 : positiveWeight / totalWeight;
        return new CoverageCheck(frequent.Length, negativeSentences, positiveShare);
    }
}
