using MLGrammar.Corpora;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// Sets up the convex program: chooses the strings to observe, and the bases on which Lemma 1 may read the result.
/// </summary>
internal sealed class HankelProgram
{
    // By default the program grows to the small number of entries, and on to the large one only while it observes less
    // than a fair share of the sample.
    private const long SmallProgramEntries = 100_000;
    private const long LargeProgramEntries = 1_000_000;
    private const double FairCoverage = 2.0 / 3;

    /// <summary>The longest string to observe, where the size of the program does not decide it.</summary>
    private const int DefaultMaxLength = 16;

    /// <summary>The one-word basis yields at most a word of context around two words.</summary>
    private const int OneWordMaxLength = 3;

    /// <summary>Bounds the cost of factoring a default basis, by its contexts and by its insides.</summary>
    private const int MaxDefaultBasisSize = 1_000;

    public HankelProgram(Corpus corpus, double sampleSize, HankelOptions options)
    {
        int maxLength = MaxObservedLength(corpus, options);
        var occurrences = new Occurrences(corpus, maxLength, options.CancellationToken);
        ContextKey[] contexts = occurrences.Contexts.MostFrequentFirst();
        SubstringKey[] insides = occurrences.Insides.MostFrequentFirst();
        Basis? given = options.Basis?.Select(contexts, insides, corpus.Words.Count);

        Example[] observed =
        [
            .. corpus.Examples
                .Where(example => example.Length <= maxLength)
                .Where(example => given is null || given.Yields(example.Words)),
        ];
        RequireSolvable(observed, maxLength);

        double damping = 1 / Math.Sqrt(sampleSize);
        Closure = new ClosedBasis(corpus, observed, (context, inside) => Scale(occurrences, context, inside, damping));
        Coverage = observed.Sum(example => example.Weight) / corpus.Weight;
        Bases = given is null ? DefaultBases(contexts, insides, corpus.Words.Count, Closure.MaxLength) : [given];
    }

    public ClosedBasis Closure { get; }

    public Basis[] Bases { get; }

    /// <summary>The share of the sample that is observed.</summary>
    public double Coverage { get; }

    private static int MaxObservedLength(Corpus corpus, HankelOptions options)
    {
        if (options.LongestString is { } given)
            return given;
        if (options.Basis is null)
            return AffordableLength(corpus);

        return options.Basis.IsOneWord ? OneWordMaxLength : DefaultMaxLength;
    }

    /// <summary>Admits longer and longer strings while the program stays small. The shortest are always in.</summary>
    private static int AffordableLength(Corpus corpus)
    {
        IEnumerable<IGrouping<int, Example>> byLength = corpus.Examples
            .Where(example => example.Length <= HankelOptions.MaxLongestString)
            .GroupBy(example => example.Length)
            .OrderBy(group => group.Key);

        int length = DefaultMaxLength;
        long entries = 0;
        double coveredWeight = 0;
        foreach (IGrouping<int, Example> group in byLength)
        {
            entries += group.Count() * StringLayout.EntryCount(group.Key);
            long maxEntries = coveredWeight < FairCoverage * corpus.Weight ? LargeProgramEntries : SmallProgramEntries;
            if (coveredWeight > 0 && entries > maxEntries)
                break;

            length = group.Key;
            coveredWeight += group.Sum(example => example.Weight);
        }

        return length;
    }

    private static void RequireSolvable(Example[] observed, int maxLength)
    {
        if (observed.Length == 0)
        {
            throw new UnsuitableDataException(
                $"The basis yields no training sentence of at most {maxLength} tokens, "
                + "and this method learns from short ones.");
        }

        long entries = observed.Sum(example => StringLayout.EntryCount(example.Length));
        if (entries > Limits.HankelEntries)
        {
            throw new UnsuitableDataException(
                Invariant($"The Hankel matrix would store {entries} entries, ")
                + Invariant($"over the limit of {Limits.HankelEntries}. Use a smaller basis or shorter strings."));
        }
    }

    /// <summary>
    /// The factor on an entry. Each occurrence has a marginal of at most 1, and counts twice in a row or column, so
    /// with the half no true Hankel matrix has a scaled norm over 1.
    /// </summary>
    private static double Scale(Occurrences occurrences, ContextKey context, SubstringKey inside, double damping) =>
        0.5 / Math.Sqrt((occurrences.Contexts[context] + damping) * (occurrences.Insides[inside] + damping));

    private static Basis[] DefaultBases(ContextKey[] contexts, SubstringKey[] insides, int wordCount, int maxLength)
    {
        // A basis has no bias if its yields, a context around two insides, are all short enough to be observed.
        List<Basis> bases = [];
        for (int insideLength = 1; 2 * insideLength <= maxLength; insideLength++)
            bases.Add(UpTo(maxLength - (2 * insideLength), insideLength));

        // This one has some bias, but works where all the strings are long.
        bases.Add(UpTo(maxLength, maxLength));
        return [.. bases];

        Basis UpTo(int contextLength, int insideLength) => Basis.Of(
            contexts.Where(context => context.Length <= contextLength).Take(MaxDefaultBasisSize),
            insides.Where(inside => inside.Length <= insideLength).Take(MaxDefaultBasisSize),
            wordCount);
    }
}
