using System.Numerics.Tensors;
using MLGrammar.Corpora;
using MLGrammar.Engines.Full.Planning;
using static System.FormattableString;

namespace MLGrammar.Training.Em;

/// <summary>A whole training by expectation maximisation: from a corpus and a grammar's shape to its weights.</summary>
/// <remarks>
/// The inside-outside learner is this alone. Other learners call it to refine what they have estimated.
/// </remarks>
internal sealed class EmTraining
{
    /// <summary>
    /// The share of the start's weights that is added back so that a rule which has died out can grow again.
    /// </summary>
    private const double RevivalShare = 1e-9;

    private readonly InsideOutsideOptions _options;
    private readonly RunControl _control;
    private readonly DataSelection _selection;
    private readonly Random _random;

    /// <summary>The classes of rare words; null with an initial grammar, which has its own words.</summary>
    private readonly RareWords? _rare;

    /// <summary>The rules whose weights are learned, with the weights that each start begins from.</summary>
    private readonly Grammar _shape;

    /// <summary>The usable sentences with their own tokens, and the same in the words of the grammar.</summary>
    private readonly Corpus _usable;
    private readonly Corpus _corpus;
    private readonly Corpus? _validation;
    private readonly EmSchedule _schedule;
    private readonly EmPasses _passes;

    private EmTraining(Corpus corpus, InsideOutsideOptions options, Corpus? validation)
    {
        _options = options;
        _random = Seeds.ForRun(options);
        _control = new RunControl(options with { InitialGrammar = null }, corpus, validation, options.InitialGrammar);
        _selection = new DataSelection(options.MaximumLength, streams: true);

        corpus = Affordable(corpus, DataRole.Training);
        _usable = corpus;
        if (options.InitialGrammar is { } initial)
        {
            _shape = initial;
        }
        else
        {
            var asked = new SymbolCounts(options.Nonterminals, options.Preterminals);
            SymbolCounts symbols = asked.UsableFor(corpus, _selection.Warnings);
            _rare = new RareWords(corpus, options.RareWordThreshold);
            corpus = _rare.Pooled;
            _shape = RandomStart.Uniform(corpus, symbols.Nonterminals, symbols.Preterminals);
        }

        _corpus = _selection.Readable(corpus, _shape, DataRole.Training);
        if (validation is not null)
        {
            validation = Affordable(validation, DataRole.Validation);
            _validation = _selection.Readable(validation, _shape, DataRole.Validation);
        }

        _schedule = EmSchedule.For(_corpus, ChartPlan.Of(_shape.Table), options);
        var maximization = new MaximizationStep(_shape.Table, _corpus, _schedule.Smoothing);
        _passes = new EmPasses(_shape.Table, maximization, _control.Team, options.CancellationToken);
    }

    /// <summary>Trains a PCFG.</summary>
    /// <param name="corpus">Sentences, with or without trees.</param>
    /// <param name="options">The options.</param>
    /// <param name="validation">Sentences that take the place of a held-out share, and are never learned from.</param>
    public static TrainingResult Run(Corpus corpus, InsideOutsideOptions options, Corpus? validation = null)
    {
        options.Validate();
        return new EmTraining(corpus, options, validation).Run();
    }

    private Corpus Affordable(Corpus corpus, DataRole role) =>
        _selection.WithoutOutliers(_selection.Usable(corpus, role), role, _options);

    /// <summary>The same for a grammar that is finished by this, and so needs its spelling model.</summary>
    public static TrainingResult RunToTheEnd(Corpus corpus, InsideOutsideOptions options, Corpus? validation)
    {
        options.Validate();
        var training = new EmTraining(corpus, options, validation);
        return training.Run().WithSpelling(training._usable);
    }

    private TrainingResult Run()
    {
        var (training, heldOut) = HoldOut();
        bool needsLastPass = training != _corpus && _options.Iterations != 0;
        EmOutcome best = BestOfRestarts(training, heldOut, needsLastPass);

        var everything = new Batches(_corpus, _passes.Plan);
        if (needsLastPass && !_control.IsStopped)
            LearnFromEverything(best, everything);

        Likelihood likelihood = Evaluate(best.Weights, everything);
        return Report(best, likelihood);
    }

    private (Corpus Training, Corpus? HeldOut) HoldOut()
    {
        if (_validation is not null || _schedule.HeldOutFraction == 0)
            return (_corpus, _validation);

        var (kept, heldOut) = _corpus.Split(_schedule.HeldOutFraction, _random);
        return kept.Weight > 0 && heldOut.Weight > 0 ? (kept, heldOut) : (_corpus, null);
    }

    private EmOutcome BestOfRestarts(Corpus training, Corpus? heldOut, bool needsLastPass)
    {
        // The last pass counts among an exact number that was asked for.
        EmSchedule schedule = _schedule;
        if (needsLastPass && _options.Iterations is { } exactly)
            schedule = schedule with { MaxPasses = exactly - 1 };

        var run = new EmRun(_passes, schedule, _options, _control);
        var trainingBatches = new Batches(training, _passes.Plan);
        Batches? heldOutBatches = heldOut is null ? null : new Batches(heldOut, _passes.Plan);
        return Enumerable.Range(0, schedule.Restarts)
            .TakeWhile(_ => !_control.IsStopped)
            .Select(start => run.From(StartingWeights(), start, trainingBatches, heldOutBatches))
            .MaxBy(outcome => outcome.Score)!;
    }

    private double[] StartingWeights() =>
        _options.InitialGrammar is null ? RandomStart.Perturb(_shape, _random) : [.. _shape.Weights];

    /// <summary>One more pass, so that the held-out share is learned from too.</summary>
    private void LearnFromEverything(EmOutcome best, Batches everything)
    {
        // Without smoothing, a rule that only held-out sentences need has died out by now.
        double revival = _schedule.Smoothing > 0 ? 0 : RevivalShare;
        TensorPrimitives.MultiplyAdd(_shape.NormalizeRules().Weights, revival, best.Weights, best.Weights);

        Likelihood likelihood = _passes.Batch(best.Weights, everything);
        best.Steps.Add(new() { Stage = "all the data", Iteration = 1, LogLikelihood = likelihood.Log, Completion = 1 });
    }

    /// <summary>The likelihood of the training data, with a warning for any sentences that have no parse.</summary>
    private Likelihood Evaluate(double[] weights, Batches everything)
    {
        Likelihood likelihood = _passes.Score(weights, everything);
        likelihood.RequireParses();
        _selection.Warn(likelihood.Unparsed, DataRole.Training, "no parse");

        if (_validation is not null)
        {
            Likelihood check = _passes.Score(weights, new Batches(_validation, _passes.Plan));
            _selection.Warn(check.Unparsed, DataRole.Validation, "no parse");
        }

        return likelihood;
    }

    private TrainingResult Report(EmOutcome best, Likelihood likelihood)
    {
        var grammar = Grammar.Checked(_shape.Table, best.Weights);
        var summary = new TrainingSummary
        {
            Learner = "InsideOutside",
            Seed = Seeds.Of(_options),
            Sentences = likelihood.Parsed,
            LogLikelihood = likelihood.Log + (_rare?.RestorationLogLikelihood() ?? 0),
            Steps = best.Steps,
            Notes = [.. Notes(best)],
            Warnings = [.. _selection.Warnings, .. _control.Warnings],
        };
        return new TrainingResult(_rare?.Restore(grammar) ?? grammar, summary);
    }

    private IEnumerable<string> Notes(EmOutcome best)
    {
        string kind = _schedule.Online ? "Online" : "Batch";
        yield return $"{kind} EM stopped after pass {best.Steps.Count}, because {best.StopReason}.";
        if (_schedule.Restarts > 1)
            yield return $"The best of {_schedule.Restarts} random starts was kept.";
        if (_schedule.Smoothing > 0)
            yield return Invariant($"Smoothing was {_schedule.Smoothing:G3}.");
        if (_rare?.Count > 0)
            yield return $"Classes for unknown words were trained on the rare words, of which there are {_rare.Count}.";
    }
}
