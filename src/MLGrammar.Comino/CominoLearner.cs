using MLGrammar.Comino;
using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;
using MLGrammar.Comino.Search;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>Learns a small PCFG whose nonterminals are classes of substrings that can stand for one another (Scicluna and de la Higuera 2014).</summary>
public static class CominoLearner
{
    /// <summary>Trains a PCFG. The notes of the summary say whether its nonterminals are proven minimal.</summary>
    /// <param name="corpus">Sentences. Their trees are read only for <see cref="NonterminalObjective.Treebank"/>.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences whose likelihood picks among the best grammars, in place of the description length. They are never learned from.</param>
    /// <exception cref="ArgumentException">An option is out of range, there is no sentence to learn from, or the sample is too large.</exception>
    public static TrainingResult Train(Corpus corpus, CominoOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        (options ??= new()).Validate();
        var sample = new Sample(corpus, options.MaximumLength, new Random(options.Seed ?? 0));
        if (options.Objective == NonterminalObjective.Treebank && sample.Examples.SelectMany(same => same).All(example => example.Tree is null))
            throw new ArgumentException("The treebank objective needs trees, but no training sentence has one.");
        if (validation is { Examples.Count: 0 })
            throw new ArgumentException("The validation data has no sentences: every row is empty or has weight zero.");

        var journal = new Journal(options);
        Candidate best = Induce(sample, validation, options, journal);
        if (options is { MinimizesDescription: true, InlineHelpers: true })
            best = Polish(best, sample, options);
        var (grammar, summary) = new Probabilities(sample, sample.Sentences, options).Fit(best.Draft.Build(sample.Words, best.Hidden), journal);
        double tooLong = corpus.Examples.Sum(example => example.Words.Length > options.MaximumLength ? example.Weight : 0);
        return new(grammar, summary with
        {
            Learner = "Comino",
            Seed = options.Seed ?? 0,
            Steps = journal.Steps,
            Notes = best.Notes,
            Warnings = tooLong > 0 ? [Invariant($"Left out {tooLong:G6} of the training sentences, for having more than {options.MaximumLength} tokens."), .. summary.Warnings] : summary.Warnings,
        });
    }

    /// <summary>Learns from a growing part of the sample, until the grammar parses the rest.</summary>
    private static Candidate Induce(Sample sample, Corpus? validation, CominoOptions options, Journal journal)
    {
        Sentence[] part = options.FollowsThePaper ? [.. sample.Fitting] : sample.Grow([], []);
        for (Hypothesis[] finalists = []; ;)
        {
            var substrings = new Substrings(sample.Thin(part));
            IReadOnlyList<Hypothesis> hypotheses = options.FollowsThePaper // section 3.1
                ? StoppingPoints.Of(substrings, options.Objective == NonterminalObjective.Treebank ? new(substrings, sample.Examples) : null, options, journal.Merging(part.Length))
                : new MergeSearch(substrings, options, journal.Merging(part.Length)).Run(finalists.Select(finalist => finalist.History.Merges));
            finalists = Finalists(hypotheses, hasMoreData: validation is not null || part.Length < sample.Fitting.Count)
                .Select(finalist => options.MinimizesDescription ? finalist.Refine(substrings, options.CancellationToken) : finalist).OrderBy(finalist => finalist.Length.Total).ToArray();

            var solver = new FormulaSolver(options.WorkLimit, options.CancellationToken);
            Candidate[] candidates = Array.ConvertAll(finalists, finalist => Candidate.Of(finalist, substrings, sample, solver, options)); // section 3.2
            var (best, unexplained) = new Jury(sample, part, validation, options).Choose(candidates);
            if (!unexplained.Intersect(sample.Fitting).Any())
                return best;
            part = sample.Grow(part, unexplained);
        }
    }

    /// <summary>The shortest descriptions. More data may bear out finer distinctions, so then the best at giving the fit more weight go too.</summary>
    private static IEnumerable<Hypothesis> Finalists(IReadOnlyList<Hypothesis> hypotheses, bool hasMoreData)
    {
        double hopeless = 1.5 * hypotheses.Min(hypothesis => hypothesis.Length.Total);
        IEnumerable<Hypothesis> Best(double weight, int count) =>
            hypotheses.Where(hypothesis => hypothesis.Length.Total <= hopeless).OrderBy(hypothesis => hypothesis.Length.Grammar + (weight * hypothesis.Length.Sample)).Take(count);
        return hasMoreData ? Best(1, 3).Union(Best(2, 2)).Union(Best(3, 1)) : Best(1, 8);
    }

    /// <summary>Makes the changes that no choice of classes can.</summary>
    private static Candidate Polish(Candidate candidate, Sample sample, CominoOptions options)
    {
        var probabilities = new Probabilities(sample, sample.Fitting, options);
        double LengthOf(Draft draft) => DescriptionLength.OfRules(draft) - probabilities.LogLikelihood(draft.Build(sample.Words));
        void Adopt(Draft draft, string note) => candidate = draft == candidate.Draft ? candidate : candidate with { Draft = draft, Notes = [.. candidate.Notes, note] };

        Adopt(Layering.Improve(candidate.Draft, LengthOf), "The items of a recursive symbol were then set apart from it, which fits the sample better.");
        Adopt(Narrowing.Improve(candidate.Draft, LengthOf), "A symbol was then replaced by one of its rules, where the sample needs no other.");
        return candidate;
    }
}
