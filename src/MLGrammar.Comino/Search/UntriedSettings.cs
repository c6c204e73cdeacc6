using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Search;

/// <summary>The values of n and k that Algorithm 1 has yet to run with, of those that the options leave open.</summary>
/// <remarks>
/// Each k has ranges of n. The next n is the geometric middle of the widest range, so the trials go from coarse to
/// fine and can end at any time. Given time they miss no n, which matters: with k = 2, aⁿbⁿ may need one that
/// lies between the frequencies of aaa and aabb, which are equal on average.
/// </remarks>
internal sealed class UntriedSettings
{
    /// <summary>The paper's k for natural language, which is what a treebank holds.</summary>
    private const int TreebankWidth = 2;

    // The lowest n lets about this many substrings be frequent. Of rarer ones, some two look alike by chance.
    private const int FrequentPerWord = 10;
    private const int MinFrequent = 200;
    private const int MaxFrequent = 2_000;

    /// <summary>
    /// The likeliest to succeed come first. Wider contexts tell more classes apart, but need more sentences.
    /// </summary>
    private static readonly int[] Widths = [3, 2, 1, 4];

    private readonly List<FrequencyRange> _ranges;

    public UntriedSettings(Substrings substrings, CominoOptions options)
    {
        int[] widths = options.ChoosesWidth ? Widths : [options.ContextWidth ?? TreebankWidth];
        var (lowest, highest) = FrequenciesFor(substrings, options);
        _ranges = [.. widths.Select(width => new FrequencyRange(lowest, highest, width))];
    }

    public bool IsEmpty => _ranges.Count == 0;

    public MergeSettings Next => Widest.Middle;

    private FrequencyRange Widest => _ranges.MaxBy(range => range.Ratio)!;

    /// <summary>Takes out <see cref="Next"/>, and the higher values of n that would repeat its run.</summary>
    /// <param name="highestAlike">The highest such value.</param>
    public void RemoveNext(long highestAlike)
    {
        FrequencyRange range = Widest;
        _ranges.Remove(range);
        if (highestAlike < range.Highest)
            _ranges.Add(range with { Lowest = highestAlike + 1 });
        if (range.Middle.MinFrequency > range.Lowest)
            _ranges.Add(range with { Highest = range.Middle.MinFrequency - 1 });
    }

    private static (long Lowest, long Highest) FrequenciesFor(Substrings substrings, CominoOptions options)
    {
        if (!options.ChoosesFrequency)
        {
            double sentences = substrings.Sentences.Sum(sentence => sentence.Count);
            long only = options.MinimumFrequency ?? (long)Math.Ceiling(Math.Sqrt(sentences));
            return (only, only);
        }

        int frequent = Math.Clamp(FrequentPerWord * substrings.Words.Length, MinFrequent, MaxFrequent);
        double[] descending = [.. substrings.Frequencies.OrderDescending().Take(frequent)];
        long lowest = descending.Length < frequent ? 1 : (long)descending[^1];

        // Above the second highest frequency there is no pair to merge.
        return (lowest, (long)descending.Take(2).Last());
    }

    private sealed record FrequencyRange(long Lowest, long Highest, int Width)
    {
        public double Ratio => (Highest + 1.0) / Lowest;

        public MergeSettings Middle => new((long)Math.Round(Math.Sqrt((double)Lowest * Highest)), Width);
    }
}
