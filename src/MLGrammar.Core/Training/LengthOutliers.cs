namespace MLGrammar.Training;

/// <summary>Finds the few sentences that are so long that parsing them would take most of a learner's time.</summary>
/// <remarks>
/// They are outliers if they are few, a wide gap in length parts them from the rest, and they cost more than all the
/// rest together. A corpus whose lengths tail off smoothly has none, however long its sentences are.
/// </remarks>
internal static class LengthOutliers
{
    /// <summary>Ordinary prose has sentences this long, and they are quick to parse.</summary>
    private const int MaxOrdinaryLength = 50;

    /// <summary>The shortest outlier is more than this many times as long as any other sentence.</summary>
    private const int MinGap = 2;

    /// <summary>More of the corpus than this is a kind of sentence, and no accident.</summary>
    private const double MaxShare = 0.05;

    /// <summary>In a tiny corpus one sentence is more than that share. It is an outlier up to this one.</summary>
    private const double MaxShareOfOne = 1.0 / 3;

    /// <summary>With ten symbols, the work at a chart's spans equals that at its splits at about this length.</summary>
    private const double BreakEvenLength = 30;

    /// <summary>
    /// Lowers a length limit so that it shuts out the outliers among the sentences within it, if any.
    /// </summary>
    public static int MaxUsualLength(Corpus corpus, int limit)
    {
        Tally[] lengths =
        [
            .. corpus.Examples
                .Where(example => example.Length <= limit)
                .AggregateBy(example => example.Length, length => new Tally(length), (tally, next) => tally.Plus(next))
                .Select(entry => entry.Value)
                .OrderByDescending(tally => tally.Length),
        ];
        double totalCost = lengths.Sum(tally => tally.Cost);
        double totalWeight = lengths.Sum(tally => tally.Weight);

        int maxLength = limit;
        int count = 0;
        double weight = 0;
        double cost = 0;
        foreach (var (tally, shorter) in lengths.Zip(lengths.Skip(1)))
        {
            count += tally.Count;
            weight += tally.Weight;
            cost += tally.Cost;
            bool areFew = weight <= (count == 1 ? MaxShareOfOne : MaxShare) * totalWeight;
            if (!areFew || tally.Length <= MaxOrdinaryLength)
                break;

            if (tally.Length > MinGap * shorter.Length && cost > totalCost - cost)
                maxLength = shorter.Length;
        }

        return maxLength;
    }

    /// <summary>The distinct sentences of one length.</summary>
    private readonly record struct Tally(int Length, int Count = 0, double Weight = 0)
    {
        public double Cost => (double)Count * Length * Length * (Length + BreakEvenLength);

        public Tally Plus(Example example) => new(Length, Count + 1, Weight + example.Weight);
    }
}
