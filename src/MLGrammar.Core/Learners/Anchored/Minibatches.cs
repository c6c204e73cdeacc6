using MLGrammar.Model;

namespace MLGrammar.Learners.Anchored;

/// <summary>A corpus dealt out into small random samples, a few of which are held out.</summary>
/// <remarks>
/// A sentence is dealt in copies of weight one, as many as its weight earns. The commonest may be a twentieth of the
/// corpus, and would swamp any one sample that had all of it.
/// </remarks>
internal sealed class Minibatches
{
    /// <summary>The mean number of sentences in one: enough to fill the chart's lanes at the common lengths.</summary>
    public const int Size = 1000;

    /// <summary>No more sentences are dealt, since they are all kept in memory.</summary>
    private const double MaxSentences = 1_000_000;

    private const double MaxHeldOutShare = 0.1;
    private const double MaxHeldOutSentences = 40_000;

    /// <summary>The spread of a score over this many samples gives its standard error.</summary>
    private const int HeldOutSamples = 20;

    /// <summary>The rest of the sentences, the longest, would take most of the time.</summary>
    private const double ParsedShare = 0.93;

    public Minibatches(Corpus corpus, Random random)
    {
        double[] lengthShares = LengthShares(corpus);
        int maxLength = Quantile(lengthShares, ParsedShare);
        lengthShares.AsSpan(..(maxLength + 1)).Clear();
        LongShares = lengthShares;

        double dealtCount = Math.Min(corpus.SampleSize, MaxSentences);
        double heldOutShare = Math.Min(MaxHeldOutShare, MaxHeldOutSentences / dealtCount);
        List<Example>[] training = EmptyHands((int)Math.Ceiling((1 - heldOutShare) * dealtCount / Size));
        List<Example>[] heldOut = EmptyHands(HeldOutSamples);
        foreach (Example example in corpus.Examples)
        {
            int copies = (int)((example.Weight * (dealtCount / corpus.Weight)) + random.NextDouble());
            Example single = example.Weight == 1 ? example : new(example.Words.ToArray(), tree: null, 1, 1);
            for (int copy = 0; copy < copies; copy++)
            {
                if (random.NextDouble() < heldOutShare)
                    Add(heldOut[random.Next(heldOut.Length)], single);
                else if (example.Length <= maxLength)
                    Add(training[random.Next(training.Length)], single);
            }
        }

        Words = corpus.Vocabulary;
        Training = Samples(training);
        HeldOut = Samples(heldOut);
    }

    public Vocabulary Words { get; }

    /// <summary>Samples of all but the longest sentences.</summary>
    public Corpus[] Training { get; }

    /// <summary>Samples of sentences of any length.</summary>
    public Corpus[] HeldOut { get; }

    public double HeldOutCount => HeldOut.Sum(sample => sample.Weight);

    /// <summary>For each length that is too great for <see cref="Training"/>, its share of the corpus.</summary>
    public double[] LongShares { get; }

    private static double[] LengthShares(Corpus corpus)
    {
        double[] shares = new double[corpus.Examples.Max(example => example.Length) + 1];
        foreach (Example example in corpus.Examples)
            shares[example.Length] += example.Weight / corpus.Weight;
        return shares;
    }

    private static int Quantile(double[] shares, double share)
    {
        int index = 0;
        for (double sum = shares[0]; sum < share; sum += shares[index])
            index++;
        return index;
    }

    private static List<Example>[] EmptyHands(int count) =>
        [.. Enumerable.Range(0, count).Select(_ => new List<Example>())];

    /// <summary>The copies of a sentence are dealt in a row, so a repeat can only be of the last one.</summary>
    private static void Add(List<Example> hand, Example example)
    {
        if (hand.Count > 0 && hand[^1].Words == example.Words)
            hand[^1] = hand[^1].Plus(example);
        else
            hand.Add(example);
    }

    private Corpus[] Samples(List<Example>[] hands) =>
        [.. hands.Where(hand => hand.Count > 0).Select(hand => new Corpus(Words, hand))];
}
