using MLGrammar.Corpora;
using MLGrammar.Training;

namespace MLGrammar.Learners.Auto;

/// <summary>The rows on which the candidates are compared, and those from which the winner learns.</summary>
/// <remarks>
/// All candidates must be scored on the same rows, but only the linear ones can read long rows. A few long rows are
/// left out of the comparison. If there are more, the candidates whose time is cubic are left out.
/// </remarks>
internal sealed class AutoData
{
    /// <summary>A model may be unable to read this share of the training rows.</summary>
    private const double MaxShareOfLongRows = 0.01;

    private readonly Corpus _corpus;
    private readonly Corpus? _validation;
    private readonly AutoOptions _options;
    private readonly bool _byTrees;
    private readonly DataSelection _selection;

    public AutoData(Corpus corpus, Corpus? validation, AutoOptions options, bool byTrees)
    {
        _corpus = corpus;
        _options = options;
        _byTrees = byTrees;

        int chartLength = Math.Min(options.MaximumLength, Limits.SentenceLength);
        double longWeight = corpus.Examples
            .Where(example => example.Length > chartLength && example.Length <= options.LongRowLength)
            .Sum(example => example.Weight);
        bool hasLinear = (options.Candidates ?? AutoCandidate.Defaults).Any(candidate => candidate.IsLinear);
        NeedsLinearTime = !byTrees && hasLinear && longWeight > MaxShareOfLongRows * corpus.Weight;

        _selection = new DataSelection(NeedsLinearTime ? options.LongRowLength : chartLength);
        Compared = Usable(corpus, DataRole.Training);
        _validation = validation is null ? null : Usable(validation, DataRole.Validation);
    }

    public bool NeedsLinearTime { get; }

    public Corpus Compared { get; }

    public Fold[] Folds()
    {
        if (_validation is not null)
            return [new Fold(Compared, _validation)];

        return Auto.Folds.Of(NeedsLinearTime ? Pieces.Of(Compared) : Compared, Seeds.ForRun(_options));
    }

    /// <summary>All that a candidate can learn from, with warnings about the rest unless it gives its own.</summary>
    public (Corpus Training, List<string> Warnings) For(AutoCandidate winner) =>
        winner.IsLinear && !NeedsLinearTime && _validation is null ? (_corpus, []) : (Compared, _selection.Warnings);

    /// <summary>If every tree is such, all stay, and only the plain treebank grammar suits them.</summary>
    private Corpus WithoutDeepTrees(Corpus trees, DataRole role)
    {
        if (trees.Examples.All(BuiltInCandidates.IsTooDeep))
            return trees;

        Corpus kept = trees.Where(example => !BuiltInCandidates.IsTooDeep(example));
        if (kept != trees)
            _selection.Warn(trees.Weight - kept.Weight, role, "a tree with far more nodes than words");
        return kept;
    }

    private Corpus Usable(Corpus data, DataRole role)
    {
        Corpus usable = _selection.Usable(data, role);
        if (_byTrees)
            return WithoutDeepTrees(_selection.WithTrees(usable, role), role);

        return NeedsLinearTime ? usable : _selection.WithoutOutliers(usable, role, _options);
    }
}
