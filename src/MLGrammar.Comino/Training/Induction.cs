using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Search;

namespace MLGrammar.Comino.Training;

/// <summary>Finds the rules. It learns from a growing part of the sample, until the grammar parses the rest.</summary>
internal sealed class Induction(
    Sample sample, Corpus? validation, CominoOptions options, ProgressLog log, TimeLimit limit)
{
    /// <summary>A hypothesis whose description is more than this many times the shortest is never a finalist.</summary>
    private const double MaxLengthRatio = 1.5;

    /// <summary>Each finalist is solved for and pruned, which costs far more than a trial of the search.</summary>
    private static readonly Quota[] Quotas = [new(SampleWeight: 1, Count: 8)];

    /// <summary>
    /// More data may bear out finer distinctions, so then the best with more weight on the fit go too.
    /// </summary>
    private static readonly Quota[] QuotasWithMoreData =
    [
        new(SampleWeight: 1, Count: 3),
        new(SampleWeight: 2, Count: 2),
        new(SampleWeight: 3, Count: 1),
    ];

    public Candidate Run()
    {
        Sentence[] part = options.FollowsThePaper ? [.. sample.Learnable] : sample.FirstPart();
        Hypothesis[] finalists = [];
        while (true)
        {
            // The paper's section 3.1: which substrings are congruent.
            var substrings = new Substrings(sample.Thin(part));
            IReadOnlyList<Hypothesis> hypotheses = FindClasses(substrings, earlier: finalists);
            finalists = PickFinalists(hypotheses, substrings);

            // Section 3.2: which classes are nonterminals.
            var builder = new CandidateBuilder(substrings, sample, options);
            Candidate[] candidates = [.. finalists.TakeWhile(HasTime).Select(builder.Build)];

            var (best, unparsed) = new ModelSelector(sample, part, validation, options).Choose(candidates);
            if (!unparsed.Intersect(sample.Learnable).Any() || limit.IsOver())
                return best;
            part = sample.Grow(part, unparsed);
            if (part.Sum(sentence => sentence.CutCount) > options.MaxGrownCuts)
                throw new UnsuitableDataException("No small grammar covers the sentences.");
        }
    }

    /// <summary>The first hypothesis is finished even when time is up.</summary>
    private bool HasTime(Hypothesis hypothesis, int index) => index == 0 || !limit.IsOver();

    private IReadOnlyList<Hypothesis> FindClasses(Substrings substrings, Hypothesis[] earlier)
    {
        Action<Hypothesis, double> report = log.BeginMerging(substrings.Sentences.Count);
        if (!options.FollowsThePaper)
        {
            IEnumerable<Merge[]> earlierMerges = earlier.Select(hypothesis => hypothesis.History.Merges);
            return new MergeSearch(substrings, options, limit, report).Run(earlierMerges);
        }

        bool followsTrees = options.Objective == NonterminalObjective.Treebank;
        BracketCounts? brackets = followsTrees ? new BracketCounts(substrings, sample.Examples) : null;
        return new PaperRuns(substrings, brackets, options, limit, report).Run();
    }

    /// <summary>The hypotheses that are worth making into grammars, the shortest description first.</summary>
    private Hypothesis[] PickFinalists(IReadOnlyList<Hypothesis> hypotheses, Substrings substrings)
    {
        double maxLength = MaxLengthRatio * hypotheses.Min(hypothesis => hypothesis.Length.Total);
        Hypothesis[] contenders = [.. hypotheses.Where(hypothesis => hypothesis.Length.Total <= maxLength)];

        bool hasMoreData = validation is not null || substrings.Sentences.Count < sample.Learnable.Count;
        Quota[] quotas = hasMoreData ? QuotasWithMoreData : Quotas;
        IEnumerable<Hypothesis> finalists =
            quotas.SelectMany(quota => quota.Fill(contenders)).Distinct().TakeWhile(HasTime);
        if (options.MinimizesDescription && !limit.IsOver())
            finalists = finalists.Select(finalist => finalist.Refine(substrings, options.CancellationToken));

        return [.. finalists.OrderBy(finalist => finalist.Length.Total)];
    }

    /// <summary>Places for the hypotheses that would be best if the sample were some times as large.</summary>
    private sealed record Quota(double SampleWeight, int Count)
    {
        public IEnumerable<Hypothesis> Fill(Hypothesis[] contenders) => contenders
            .OrderBy(hypothesis => hypothesis.Length.Grammar + (SampleWeight * hypothesis.Length.Sample))
            .Take(Count);
    }
}
