using MLGrammar.Trees;
using static System.FormattableString;

namespace MLGrammar.Training.Treebanks;

/// <summary>
/// The steps that every learner from trees shares: choosing the usable trees, binarising them, reporting progress,
/// and writing the summary.
/// </summary>
internal sealed class TreeTraining
{
    /// <summary>Counts are floats, which must hold the product of two.</summary>
    private const double MinWeightShare = 1e-15;

    /// <summary>
    /// Without cycles each link of a unary chain is a symbol, and the cost grows with their square. Real treebanks have
    /// chains of under ten.
    /// </summary>
    private const int MaxAcyclicChain = 200;

    private readonly TreeLearnerOptions _options;
    private readonly DataSelection _selection;

    /// <summary>The <see cref="Lexicon.Openness"/> of the binarised trees.</summary>
    private double _openness = 1;

    public TreeTraining(Corpus corpus, TreeLearnerOptions options)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options.Validate();

        _options = options;
        _selection = new(options.MaximumLength) { MinWeightShare = MinWeightShare };
        Corpus = UsableTrees(corpus, DataRole.Training);
    }

    /// <summary>The usable training trees.</summary>
    public Corpus Corpus { get; private set; }

    public List<string> Warnings => _selection.Warnings;

    /// <summary>What the summary says after the learner's own note.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The part of the whole training that reports are about, for a learner with several stages.</summary>
    public (double Start, double End) CompletionRange { get; set; } = (0, 1);

    /// <summary>Binarises the trees. The options' own Markov orders, if they give any, override the defaults.</summary>
    public Skeleton Binarize(bool acyclic, int defaultHorizontal = 0, int defaultVertical = 0)
    {
        if (acyclic)
            Corpus = _selection.WithShortChains(Corpus, DataRole.Training, MaxAcyclicChain);

        var style = new Binarization
        {
            Horizontal = _options.Horizontal ?? defaultHorizontal,
            Vertical = _options.Vertical ?? defaultVertical,
            KeepFunctionTags = _options.KeepFunctionTags,
            TagsOnly = _options.TagsOnly ?? Corpus.Examples.All(example => HasOnlyTags(example.Tree!)),
            Acyclic = acyclic,
        };

        _options.CancellationToken.ThrowIfCancellationRequested();
        var skeleton = new Skeleton(Corpus, style);
        _openness = skeleton.Lexicon.Openness;
        return skeleton;
    }

    /// <summary>The states of each symbol, where they are fixed in advance. The default ones fit the limit.</summary>
    /// <param name="skeleton">The treebank.</param>
    /// <param name="maxStates">The most states of a symbol; null to choose by the treebank's size.</param>
    public int[] FixedStates(Skeleton skeleton, int? maxStates)
    {
        int[] wanted = StateBudget.For(skeleton, maxStates);
        var budget = new WeightBudget(skeleton, _options.MaxWeights);
        if (maxStates is not null || budget.Fits(wanted))
            return wanted;

        int[] states = budget.Cap(wanted);
        Notes.Add(
            Invariant($"To stay within the limit of {budget.MaxWeights} weights, ")
            + Invariant($"a symbol has at most {states.Max()} states rather than {wanted.Max()}."));
        return states;
    }

    public TrainingStep Report(string stage, int iteration, double completion, double? logLikelihood = null)
    {
        var step = new TrainingStep
        {
            Stage = stage,
            Iteration = iteration,
            Completion = double.Lerp(CompletionRange.Start, CompletionRange.End, completion),
            LogLikelihood = logLikelihood,
        };

        _options.Progress?.Report(step);
        _options.CancellationToken.ThrowIfCancellationRequested();
        return step;
    }

    /// <summary>Gives a grammar its summary, with the scores on the validation trees if there are any.</summary>
    public TrainingResult Finish(
        string learner, Grammar grammar, IReadOnlyList<TrainingStep> steps, Corpus? validation, string note)
    {
        grammar = grammar.WithTokenizerOf(Corpus);
        List<string> notes = [note, .. Notes];
        if (validation is not null)
            notes.Add(DescribeAccuracy(grammar, validation));

        var summary = new TrainingSummary
        {
            Learner = learner,
            Seed = Seeds.Of(_options),
            Sentences = Corpus.Weight,
            Steps = steps,
            Notes = [.. notes],
            Warnings = Warnings,
        };
        return new TrainingResult(grammar, summary).WithSpelling(Corpus, _openness);
    }

    private static bool HasOnlyTags(Tree tree) =>
        tree.Label == TreebankLabels.Root && tree.Children.All(child => child.IsPreterminal);

    private Corpus UsableTrees(Corpus corpus, DataRole role) =>
        _selection.WithTrees(_selection.Usable(corpus, role), role);

    private string DescribeAccuracy(Grammar grammar, Corpus validation)
    {
        var evaluator = new BracketEvaluator();
        var parser = new Parser(grammar, _options.MaximumLength);
        foreach (Example example in UsableTrees(validation, DataRole.Validation).Examples)
        {
            _options.CancellationToken.ThrowIfCancellationRequested();
            Tree gold = example.Tree!;
            evaluator.Add(gold, parser.Read(gold.Words()).BestTree());
        }

        double f1 = 100 * evaluator.Metrics.Labelled.F1;
        double tagAccuracy = 100 * evaluator.Metrics.TagAccuracy;
        return Invariant($"On the validation trees, F1 is {f1:F2} and tag accuracy {tagAccuracy:F2}.");
    }
}
