using MLGrammar.Corpora;
using MLGrammar.Training;
using MLGrammar.Training.Em;
using static System.FormattableString;

namespace MLGrammar.Learners.Anchored;

/// <summary>The steps of <see cref="AnchoredLearner"/>, and what they gather for the summary.</summary>
internal sealed class AnchoredRun
{
    private readonly AnchoredOptions _options;
    private readonly DataSelection _selection;
    private readonly RunControl _control;
    private readonly Corpus _corpus;
    private readonly RareWords _rareWords;
    private readonly List<TrainingStep> _steps = [];
    private readonly List<string> _notes = [];
    private readonly List<string> _warnings = [];
    private double _usedWeight;

    public AnchoredRun(Corpus corpus, AnchoredOptions options, Corpus? validation)
    {
        _options = options;
        _selection = new(options.MaximumLength, streams: IsPractical);
        _control = new(options, corpus, validation);
        Corpus usable = _selection.Usable(corpus, DataRole.Training).WithoutTrees();
        _corpus = _selection.WithoutOutliers(usable, DataRole.Training, options);

        // Words seen once are pooled, unless they may be anchors or the estimator needs the sentences as they are.
        bool poolsSingletons = IsPractical && options.AnchorCount != 1;
        _rareWords = new(_corpus, threshold: poolsSingletons ? 2 : 1);
    }

    private bool IsPractical => _options.Estimator == AnchorEstimator.Practical;

    /// <summary>Stage A: finds the anchors and estimates weights from them. Those are not probabilities.</summary>
    public (AnchoredWeights Weights, Grammar Grammar) EstimateFromAnchors()
    {
        Corpus pooled = _rareWords.Pooled;
        AnchoredWeights weights = IsPractical
            ? PracticalEstimator.Estimate(pooled, _options)
            : PlugInEstimator.Estimate(pooled, _options.CancellationToken);
        Grammar grammar = weights.ToGrammar(pooled.Words);

        bool isLastStage = _options.Stage == AnchoredStage.A;
        _steps.Add(new() { Stage = "stage A", Iteration = 1, Completion = isLastStage ? 1 : 0 });
        _options.Progress?.Report(_steps[^1]);
        _notes.Add($"The anchors are {string.Join(' ', weights.Anchors.OfType<string>())}.");

        // EM can start from weights that sum to infinity, but they cannot be renormalised as they are.
        if (isLastStage && double.IsInfinity(grammar.PartitionFunction(grammar.Start)))
        {
            double meanLength = _corpus.TokenWeight / _corpus.Weight;
            grammar = grammar.RenormalizeToLength(Math.Max(1, meanLength));
            _notes.Add("The estimated grammar diverged, so its words were scaled to give the corpus's mean length.");
        }

        return (weights, grammar);
    }

    /// <summary>Makes a PCFG of the estimate by the later stages, and gives it back the rare words.</summary>
    public Grammar Refine(AnchoredWeights weights, Grammar estimate)
    {
        Corpus readable = _selection.Readable(_rareWords.Pooled, estimate, DataRole.Training);
        var refinement = new Refinement(readable, _options, _control);
        Grammar refined = refinement.Run(weights, estimate);

        _steps.AddRange(refinement.Steps);
        _notes.AddRange(refinement.Notes);
        _warnings.AddRange(refinement.Warnings);
        _usedWeight = readable.Weight - refinement.UnparsedWeight;
        _selection.Warn(refinement.UnparsedWeight, DataRole.Training, "no parse");
        return _rareWords.Restore(refined);
    }

    public void ScoreValidation(Grammar grammar, Corpus validation)
    {
        Corpus usable = _selection.Usable(validation, DataRole.Validation).WithoutTrees();
        Corpus readable = _selection.Readable(usable, grammar, DataRole.Validation);
        Likelihood likelihood = new Refinement(readable, _options, _control).Score(grammar);

        _selection.Warn(likelihood.Unparsed, DataRole.Validation, "no parse");
        _notes.Add(Invariant($"The validation sentences have log-likelihood {likelihood.Log:F3}."));
    }

    public TrainingSummary Summarize(Grammar grammar)
    {
        List<string> warnings = [.. _selection.Warnings, .. _control.Warnings, .. _warnings];

        // Only a finished grammar is expected to fit, and only a corpus of one block has each sentence's whole count.
        bool canCheckFit = _options.Stage == AnchoredStage.C && !_control.IsStopped && _corpus.Blocks.Length == 1;
        if (canCheckFit && AnchorProblems.CheckFit(grammar, _corpus) is { } misfit)
            warnings.Add(misfit);

        return new()
        {
            Learner = "Anchored",
            Seed = Seeds.Of(_options),
            Sentences = _usedWeight,
            Steps = [.. _steps],
            Notes = _notes,
            Warnings = [.. warnings],
        };
    }
}
