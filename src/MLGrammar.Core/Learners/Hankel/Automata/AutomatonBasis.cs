namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>The rows and columns of an automaton's Hankel matrix.</summary>
/// <param name="Statistics">What the matrix holds for each string.</param>
/// <param name="Prefixes">The strings that may be rows. Bases of several sizes share them.</param>
/// <param name="Suffixes">The strings that may be columns.</param>
/// <param name="Size">How many of the most frequent of each are used.</param>
internal sealed record AutomatonBasis(AutomatonStatistics Statistics, Affixes Prefixes, Affixes Suffixes, int Size)
{
    public int Rows => Math.Min(Size, Prefixes.Count);

    public int Columns => Math.Min(Size, Suffixes.Count);

    public string StatisticsName => Statistics.ToString().ToLowerInvariant();

    /// <summary>A basis of each of some rising sizes, less those that the sample is too small to tell apart.</summary>
    public static IEnumerable<AutomatonBasis> OfSizes(
        WeightedSentence[] sample, AutomatonStatistics statistics, int[] sizes)
    {
        bool startsSentence = statistics != AutomatonStatistics.Substrings;
        bool endsSentence = statistics == AutomatonStatistics.Strings;
        var prefixes = new Affixes(sample, before: true, anchored: startsSentence, maxCount: sizes[^1]);
        var suffixes = new Affixes(sample, before: false, anchored: endsSentence, maxCount: sizes[^1]);
        return sizes
            .Select(size => new AutomatonBasis(statistics, prefixes, suffixes, size))
            .DistinctBy(basis => (basis.Rows, basis.Columns));
    }

    public override string ToString() => $"{StatisticsName} {Rows} × {Columns}";
}
