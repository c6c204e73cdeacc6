using MLGrammar.Corpora;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>Chooses the strings to observe, and the bases on which Lemma 1 may read the result.</summary>
internal sealed class HankelProgram
{
    /// <summary>By default the program grows to this many entries, and beyond only while it covers too little of the sample.</summary>
    private const long SmallProgram = 100_000, LargeProgram = 1_000_000;
    private const double FairCoverage = 2.0 / 3;
    private const int UsualLongest = 16, LargestOwnBasis = 1_000;

    public HankelProgram(SpectralRun run, HankelOptions options)
    {
        Corpus corpus = run.All;
        int limit = options.LongestString ?? (options.Basis is null ? AffordableLength(corpus) : options.Basis.IsShort ? 3 : UsualLongest);
        var occurrences = new Occurrences(corpus, limit, options.CancellationToken);
        Context[] contexts = occurrences.Contexts.MostFrequentFirst();
        Inside[] insides = occurrences.Insides.MostFrequentFirst();
        Basis? given = options.Basis?.Select(contexts, insides, corpus.Words.Count);
        Example[] observed = [.. corpus.Examples.Where(example => example.Length <= limit && given?.Yields(example.Words) != false)];
        RequireSolvable(observed, limit);

        // Each occurrence has a marginal of at most 1, and counts twice in a row or column, so no true Hankel matrix has a scaled norm over 1.
        double damping = 1 / Math.Sqrt(run.SampleSize);
        Closure = new(corpus, observed, (context, inside) => 0.5 / Math.Sqrt((occurrences.Contexts[context] + damping) * (occurrences.Insides[inside] + damping)));
        Coverage = observed.Sum(example => example.Weight) / corpus.Weight;

        // A basis whose yields are all observed has no bias. The last one has some, but works where all the strings are long.
        int longest = Closure.Longest;
        Bases = given is not null ? [given] : [.. Enumerable.Range(1, longest / 2).Select(inside => Within(longest - (2 * inside), inside)), Within(longest, longest)];

        Basis Within(int contextLength, int insideLength) => Basis.Of(
            contexts.Where(context => context.Length <= contextLength).Take(LargestOwnBasis), insides.Where(inside => inside.Length <= insideLength).Take(LargestOwnBasis), corpus.Words.Count);
    }

    public ClosedBasis Closure { get; }

    public Basis[] Bases { get; }

    /// <summary>The share of the sample that is observed.</summary>
    public double Coverage { get; }

    private static int AffordableLength(Corpus corpus)
    {
        var (length, entries, covered) = (UsualLongest, 0L, 0.0);
        foreach (var group in corpus.Examples.Where(example => example.Length <= HankelOptions.MaxLongestString).GroupBy(example => example.Length).OrderBy(group => group.Key))
        {
            entries += group.Count() * StringLayout.EntryCount(group.Key);
            if (covered > 0 && entries > (covered < FairCoverage * corpus.Weight ? LargeProgram : SmallProgram))
                break;
            (length, covered) = (group.Key, covered + group.Sum(example => example.Weight));
        }

        return length;
    }

    private static void RequireSolvable(Example[] observed, int limit)
    {
        if (observed.Length == 0)
            throw new ArgumentException($"The basis yields no training sentence of at most {limit} tokens, and this method learns from short ones.");
        if (observed.Sum(example => StringLayout.EntryCount(example.Length)) is var entries && entries > Limits.HankelEntries)
            throw new ArgumentException(Invariant($"The Hankel matrix would store {entries} entries, over the limit of {Limits.HankelEntries}. Use a smaller basis or shorter strings."));
    }
}
