using MLGrammar.Comino;
using MLGrammar.Comino.Rules;
using MLGrammar.Comino.Training;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>
/// Learns a small PCFG whose nonterminals are classes of substrings that can stand for one another (Scicluna and de la
/// Higuera 2014).
/// </summary>
/// <remarks>
/// By default the classes come from MLGrammar's own search. <see cref="CominoOptions.Algorithm"/> selects the paper's
/// Algorithm 1.
/// </remarks>
public static class CominoLearner
{
    /// <summary>Trains a PCFG. The notes of the summary say whether its nonterminals are proven minimal.</summary>
    /// <param name="corpus">
    /// Sentences. Their trees are read only for <see cref="NonterminalObjective.Treebank"/>.
    /// </param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">
    /// Sentences whose likelihood picks among the best grammars, in place of the description length. They are never
    /// learned from.
    /// </param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">
    /// There is no sentence to learn from, or the sample is too large.
    /// </exception>
    public static TrainingResult Train(Corpus corpus, CominoOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options ??= new CominoOptions();
        options.Validate();

        var limit = new TimeLimit(options, options.Budget ?? TimeSpan.MaxValue);
        int seed = options.Seed ?? 0;
        int maxLength = options.MaximumLengthFor(corpus);
        var sample = new Sample(corpus, maxLength, new Random(seed));
        RequireSuitableData(sample, validation, options);

        var log = new ProgressLog(options);
        Candidate best = new Induction(sample, validation, options, log, limit).Run();
        if (options.MinimizesDescription && options.InlineHelpers && !limit.IsOver())
            best = Polish(best, sample, options, limit);

        Grammar rough = best.Draft.Build(sample.Words, best.Hidden);
        var (grammar, summary) = new ProbabilityFitter(sample, sample.Sentences, options).Fit(rough, log);
        string[] stopped = limit.WasCutShort ? [TimeLimit.Warning] : [];
        string[] warnings = [.. LengthWarnings(corpus, maxLength, options), .. stopped, .. best.Warnings];
        return new TrainingResult(grammar, summary with
        {
            Learner = "Comino",
            Seed = seed,
            Steps = log.Steps,
            Notes = best.Notes,
            Warnings = [.. warnings, .. summary.Warnings],
        });
    }

    private static void RequireSuitableData(Sample sample, Corpus? validation, CominoOptions options)
    {
        if (options.Objective == NonterminalObjective.Treebank && !sample.HasTrees)
            throw new UnsuitableDataException("The treebank objective needs trees, but no training sentence has one.");

        if (validation is { Examples.Count: 0 })
        {
            throw new UnsuitableDataException(
                "The validation data has no sentences: every row is empty or has weight zero.",
                DataRole.Validation);
        }
    }

    /// <summary>Makes the changes that no choice of classes can.</summary>
    private static Candidate Polish(Candidate candidate, Sample sample, CominoOptions options, TimeLimit limit)
    {
        var fitter = new ProbabilityFitter(sample, sample.Learnable, options);
        Candidate layered = candidate.Revise(
            Layering.Improve(candidate.Draft, LengthOf),
            "The items of a recursive symbol were then set apart from it, which fits the sample better.");
        return layered.Revise(
            Narrowing.Improve(layered.Draft, LengthOf),
            "A symbol was then replaced by one of its rules, where the sample needs no other.");

        // Once time is up, no further change looks better.
        double LengthOf(Draft draft) => limit.IsOver()
            ? double.PositiveInfinity
            : GrammarLength.Of(draft) - fitter.LogLikelihood(draft.Build(sample.Words));
    }

    private static IEnumerable<string> LengthWarnings(Corpus corpus, int maxLength, CominoOptions options)
    {
        double leftOut = corpus.Examples.Sum(example => example.Words.Length > maxLength ? example.Weight : 0);
        if (leftOut > 0)
        {
            string remedy = maxLength == options.MaximumLength
                ? ""
                : " They would take most of the time. To keep them, set MaximumLength (--max-length) to their length.";
            yield return Invariant(
                $"Left out {leftOut:G6} of the training sentences, for having more than {maxLength} tokens.{remedy}");
        }
    }
}
