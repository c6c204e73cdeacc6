using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using static System.FormattableString;

namespace MLGrammar.Training;

/// <summary>Leaves out the sentences that a learner cannot use, says so, and refuses a corpus with none left.</summary>
/// <param name="maximumLength">The most tokens in a usable sentence.</param>
/// <param name="streams">Whether the learner can read a corpus from disk. If not, it is brought into memory.</param>
internal sealed class DataSelection(int maximumLength, bool streams = false)
{
    /// <summary>Learners multiply counts together, so the square of a total must be well within a double.</summary>
    private const double MaxTotalWeight = 1e100;

    /// <summary>A row with a smaller share of the total weight is left out: its products would round to zero.</summary>
    public double MinWeightShare { get; init; } = 1 / MaxTotalWeight;

    /// <summary>A sentence for each time that some data was left out.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>The sentences within the length limit.</summary>
    public Corpus Usable(Corpus corpus, DataRole role)
    {
        if (corpus.Examples.Count == 0)
        {
            string message = $"The {Name(role)} data has no sentences: every row is empty or has weight zero.";
            throw new UnsuitableDataException(message, role);
        }

        RequireModerateWeight(corpus, role);
        Corpus all = streams ? corpus : corpus.InMemory();
        Corpus kept = all.Where(example => example.Length <= maximumLength);
        return WithoutWeightless(Narrow(all, kept, role, $"more than {maximumLength} tokens"), role);
    }

    /// <summary>
    /// The sentences without their <see cref="LengthOutliers"/>, for a learner whose time is cubic in a length. A
    /// caller who has set a length limit has said what is too long, so then all are kept.
    /// </summary>
    public Corpus WithoutOutliers(Corpus corpus, DataRole role, LearnerOptions options)
    {
        int maxUsualLength = options.MaximumLengthFor(corpus);
        Corpus kept = corpus.Where(example => example.Length <= maxUsualLength);
        if (kept == corpus)
            return corpus;

        int longest = corpus.Examples.Max(example => example.Length);
        int sufficientLimit = longest == Limits.DefaultSentenceLength ? longest + 1 : longest;
        string fault = $"up to {longest} tokens where the others have at most {maxUsualLength}, which would take "
            + $"most of the time. To keep every one, set MaximumLength (--max-length) to {sufficientLimit}";
        return Narrow(corpus, kept, role, fault);
    }

    /// <summary>The sentences whose trees have no more than so many only children in a row.</summary>
    public Corpus WithShortChains(Corpus corpus, DataRole role, int maxChain)
    {
        Corpus kept = corpus.Where(example => LongestChain(example.Tree!) <= maxChain);
        return Narrow(corpus, kept, role, $"a chain of more than {maxChain} unary rules");
    }

    /// <summary>The sentences that have a tree.</summary>
    public Corpus WithTrees(Corpus corpus, DataRole role) =>
        Narrow(corpus, corpus.Where(example => example.Tree is not null), role, "no tree");

    /// <summary>The sentences that a vocabulary can read, in its numbering of words.</summary>
    public Corpus Known(Corpus corpus, Vocabulary words, DataRole role) =>
        Narrow(corpus, corpus.Translate(words), role, "a word that the grammar lacks");

    /// <summary>The sentences that a grammar's full chart can hold, in its numbering of words.</summary>
    public Corpus Readable(Corpus corpus, Grammar grammar, DataRole role)
    {
        Corpus known = Known(corpus, grammar.Table.Words, role);
        var plan = ChartPlan.Of(grammar.Table);
        if (known.Examples.All(Fits))
            return known;

        Corpus fitting = known.Derive(known.Vocabulary, known.Examples.Where(Fits));
        return Narrow(known, fitting, role, $"a chart of more than {Limits.ChartEntries} entries");

        bool Fits(Example example) => plan.Fits(example.Length);
    }

    /// <summary>Notes that sentences of some total weight were left out for having a fault.</summary>
    public void Warn(double weight, DataRole role, string fault)
    {
        if (weight > 0)
            Warnings.Add(Invariant($"Left out {weight:G6} of the {Name(role)} sentences, for having {fault}."));
    }

    private static void RequireModerateWeight(Corpus corpus, DataRole role)
    {
        if (corpus.Weight >= 1 / MaxTotalWeight && corpus.Weight + corpus.EmptyWeight <= MaxTotalWeight)
            return;

        string message = Invariant($"The weights of the {Name(role)} rows must sum to between {1 / MaxTotalWeight:G1} ")
            + Invariant($"and {MaxTotalWeight:G1}. Multiply them all by one number.");
        throw new UnsuitableDataException(message, role);
    }

    private static int LongestChain(Tree tree)
    {
        // A walk opens the nodes of a chain one straight after another.
        int longest = 0;
        int chain = 0;
        foreach (var (node, closing) in tree.Walk())
        {
            chain = !closing && node.Children.Length == 1 ? chain + 1 : 0;
            longest = Math.Max(longest, chain);
        }

        return longest;
    }

    private static string Name(DataRole role) => role == DataRole.Training ? "training" : "validation";

    private Corpus WithoutWeightless(Corpus corpus, DataRole role)
    {
        Corpus kept = corpus.Where(example => example.Weight / corpus.Weight >= MinWeightShare);
        int leftOut = corpus.Examples.Count - kept.Examples.Count;
        Warn(leftOut, role, Invariant($"under {MinWeightShare:G1} of the total weight"));
        return kept;
    }

    private Corpus Narrow(Corpus all, Corpus kept, DataRole role, string fault)
    {
        if (kept.Examples.Count == 0)
            throw new UnsuitableDataException($"Every {Name(role)} sentence has {fault}.", role);

        if (kept.Examples.Count < all.Examples.Count)
            Warn(all.Weight - kept.Weight, role, fault);
        return kept;
    }
}
