namespace MLGrammar.Training.Treebanks;

/// <summary>The first and last steps of every learner from trees: choosing the usable ones, and the summary.</summary>
internal sealed class TreeData
{
    private readonly TreeLearnerOptions _options;
    private readonly DataSelection _selection;

    public TreeData(Corpus corpus, TreeLearnerOptions options)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options.Validate();
        (_options, _selection) = (options, new(options.MaximumLength));
        Corpus = _selection.WithTrees(_selection.Usable(corpus, DataRole.Training), DataRole.Training);
    }

    public Corpus Corpus { get; }

    public List<string> Warnings => _selection.Warnings;

    public Skeleton Binarize(bool latent, int horizontal = 0, int vertical = 0)
    {
        bool tagsOnly = _options.TagsOnly ?? Corpus.Examples.All(example => example.Tree!.Label == Trees.TreebankLabels.Root && example.Tree.Children.All(child => child.IsPreterminal));
        _options.CancellationToken.ThrowIfCancellationRequested();
        return new(Corpus, new(_options.Horizontal ?? horizontal, _options.Vertical ?? vertical, _options.KeepFunctionTags, tagsOnly, Acyclic: latent));
    }

    public TrainingStep Report(string stage, int iteration, double completion, double? logLikelihood = null)
    {
        var step = new TrainingStep { Stage = stage, Iteration = iteration, Completion = completion, LogLikelihood = logLikelihood };
        _options.Progress?.Report(step);
        _options.CancellationToken.ThrowIfCancellationRequested();
        return step;
    }

    public TrainingResult Result(string learner, Grammar grammar, IReadOnlyList<TrainingStep> steps, Corpus? validation, params IEnumerable<string> notes) => new(grammar, new()
    {
        Learner = learner,
        Seed = Seeds.Of(_options),
        Sentences = Corpus.Weight,
        Steps = steps,
        Notes = [.. notes, .. validation is null ? [] : new[] { Validate(grammar, validation) }],
        Warnings = _selection.Warnings,
    });

    private string Validate(Grammar grammar, Corpus validation)
    {
        var (evaluator, parser) = (new BracketEvaluator(), new Parser(grammar, _options.MaximumLength));
        foreach (Example example in _selection.WithTrees(_selection.Usable(validation, DataRole.Validation), DataRole.Validation).Examples)
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            evaluator.Add(example.Tree!, parser.Read(example.Tree!.Words()).BestTree());
        }

        return FormattableString.Invariant($"On the validation trees, F1 is {100 * evaluator.Metrics.Labelled.F1:F2} and tag accuracy {100 * evaluator.Metrics.TagAccuracy:F2}.");
    }
}
