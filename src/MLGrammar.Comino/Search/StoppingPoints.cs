using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Search;

/// <summary>Runs the paper's Algorithm 1, and scores the points at which it could stop.</summary>
/// <param name="substrings">What is merged.</param>
/// <param name="brackets">The trees, if they are to score the points in place of the description length.</param>
/// <param name="options">The settings of Algorithm 1.</param>
/// <param name="limit">When to stop merging early.</param>
/// <param name="report">Hears of each point, and the share of the classes that is merged away.</param>
internal sealed class StoppingPoints(
    Substrings substrings,
    BracketCounts? brackets,
    CominoOptions options,
    TimeLimit limit,
    Action<Hypothesis, double> report)
{
    /// <summary>
    /// A point is scored once the classes have shrunk by the share that the sample has of this many cuts. So where
    /// scoring is dear, the points are further apart.
    /// </summary>
    private const double SpacingCuts = 2e7;

    private readonly DistanceMerger _merger = new(substrings, options);
    private readonly List<Merge> _merges = [];
    private readonly List<Hypothesis> _points = [];
    private int _classesAtLastPoint;

    /// <summary>Returns the hypotheses: just one, if the options or the trees say when to stop.</summary>
    public IReadOnlyList<Hypothesis> Run()
    {
        double shrinkage = 1 - (substrings.Cuts.Length / SpacingCuts);
        AddPoint();
        foreach (Merge[] round in _merger.Run())
        {
            _merges.AddRange(round);
            if (!options.HasStoppingRule && _merger.Classes.Count < _classesAtLastPoint * shrinkage)
                AddPoint();
            if (limit.IsOver())
                break;
        }

        AddPoint();

        if (options.HasStoppingRule)
            return [_points[^1]];
        if (brackets is not null)
            return [_points.MinBy(point => point.Length.Total)!];
        return [.. _points.DistinctBy(point => point.Length)];
    }

    private void AddPoint()
    {
        Congruence classes = _merger.Classes;
        var history = new History([.. _merges], Depth: _points.Count);
        Hypothesis point = brackets is null
            ? Hypothesis.Evaluate(history, classes)
            : new Hypothesis(history, Nonterminals: [], new DescriptionLength(0, brackets.CodeLength(classes)));

        _points.Add(point);
        _classesAtLastPoint = classes.Count;
        report(point, 1 - ((double)classes.Count / substrings.Count));
    }
}
