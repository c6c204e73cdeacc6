using System.Numerics.Tensors;
using MLGrammar.Corpora;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Training;
using MLGrammar.Training.Em;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>Learns rule probabilities by expectation maximisation (Lari and Young 1990). No constituent crosses a bracket of an example's tree.</summary>
public static class InsideOutsideLearner
{
    private const double RevivalShare = 1e-9;

    /// <summary>Trains a PCFG.</summary>
    /// <param name="corpus">Sentences, with or without trees.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences that decide when to stop and which start to keep, in place of a held-out share. They are never learned from.</param>
    /// <exception cref="ArgumentException">An option is out of range, or there is no sentence to learn from.</exception>
    public static TrainingResult Train(Corpus corpus, InsideOutsideOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        (options ??= new()).Validate();
        var (random, control) = (Seeds.ForRun(options), new RunControl(options with { InitialGrammar = null }, corpus, validation, options.InitialGrammar));
        var selection = new DataSelection(options.MaximumLength, streams: true);

        corpus = selection.Usable(corpus, DataRole.Training);
        RareWords? rare = options.InitialGrammar is null ? new(corpus, options.RareWordThreshold) : null;
        Grammar shape = options.InitialGrammar ?? RandomStart.Uniform(rare!.Pooled, options.Nonterminals, options.Preterminals);
        corpus = selection.Readable(rare?.Pooled ?? corpus, shape, DataRole.Training);
        validation = validation is null ? null : selection.Readable(selection.Usable(validation, DataRole.Validation), shape, DataRole.Validation);

        var schedule = EmSchedule.For(corpus, ChartPlan.Of(shape.Table), options);
        var (training, heldOut) = validation is null ? HoldOut(corpus, schedule.HeldOutFraction, random) : (corpus, validation);
        bool hasLastPass = training != corpus && options.Iterations != 0;
        var passes = new EmPasses(shape.Table, new MaximizationStep(shape.Table, corpus, schedule.Smoothing), control.Team, options.CancellationToken);
        var run = new EmRun(passes, hasLastPass && options.Iterations is { } exactly ? schedule with { MaxPasses = exactly - 1 } : schedule, training, heldOut, options, control);
        EmOutcome best = Enumerable.Range(0, schedule.Restarts).TakeWhile(_ => !control.IsStopped)
            .Select(start => run.From(rare is null ? [.. shape.Weights] : RandomStart.Perturb(shape, random), start))
            .MaxBy(outcome => outcome.Score)!;

        var everything = new Batches(corpus, ChartPlan.Of(shape.Table));
        if (hasLastPass && !control.IsStopped)
        {
            // Without smoothing, a rule that only held-out sentences need has died out by now.
            TensorPrimitives.MultiplyAdd(shape.NormalizeRules().Weights, schedule.Smoothing > 0 ? 0 : RevivalShare, best.Weights, best.Weights);
            best.Steps.Add(new() { Stage = "all the data", Iteration = 1, LogLikelihood = passes.Batch(best.Weights, everything).Log, Completion = 1 });
        }

        Likelihood final = RequireParses(passes.Score(best.Weights, everything));
        selection.Warn(final.Unparsed, DataRole.Training, "no parse");
        if (validation is not null)
            selection.Warn(passes.Score(best.Weights, new(validation, ChartPlan.Of(shape.Table))).Unparsed, DataRole.Validation, "no parse");

        var grammar = Grammar.Checked(shape.Table, best.Weights);
        return new(rare?.Restore(grammar) ?? grammar, new()
        {
            Learner = "InsideOutside",
            Seed = Seeds.Of(options),
            Sentences = final.Parsed,
            LogLikelihood = final.Log + (rare?.RestorationLogLikelihood() ?? 0),
            Steps = best.Steps,
            Notes = [.. Describe(schedule, best, rare)],
            Warnings = [.. selection.Warnings, .. control.Warnings],
        });
    }

    internal static Likelihood RequireParses(Likelihood likelihood) =>
        likelihood.Parsed > 0 ? likelihood : throw new ArgumentException("The initial grammar parses none of the training sentences.");

    private static (Corpus Training, Corpus? HeldOut) HoldOut(Corpus corpus, double fraction, Random random) =>
        fraction > 0 && corpus.Split(fraction, random) is ({ Weight: > 0 }, { Weight: > 0 }) parts ? parts : (corpus, null);

    private static IEnumerable<string> Describe(EmSchedule schedule, EmOutcome best, RareWords? rare)
    {
        yield return $"{(schedule.Online ? "Online" : "Batch")} EM stopped after pass {best.Steps.Count}, because {best.StopReason}.";
        if (schedule.Restarts > 1)
            yield return $"The best of {schedule.Restarts} random starts was kept.";
        if (schedule.Smoothing > 0)
            yield return Invariant($"Smoothing was {schedule.Smoothing:G3}.");
        if (rare?.Count > 0)
            yield return $"Classes for unknown words were trained on the rare words, of which there are {rare.Count}.";
    }
}
