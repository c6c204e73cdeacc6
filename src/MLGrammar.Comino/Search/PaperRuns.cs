using MLGrammar.Comino.Choice;
using MLGrammar.Comino.Classes;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Search;

/// <summary>
/// Runs the paper's Algorithm 1 with the settings that the options leave open, and scores the points at which each run
/// could stop.
/// </summary>
/// <remarks>
/// Every run starts afresh on the whole sample, and only distances pick its merges. So each hypothesis is the first
/// rounds of one plain run: the scores choose n, k and the stop, and never a merge.
/// </remarks>
/// <param name="substrings">What is merged.</param>
/// <param name="brackets">The trees, if they are to score the points in place of the description length.</param>
/// <param name="options">The settings that the user fixed.</param>
/// <param name="limit">When to stop early.</param>
/// <param name="report">Hears of the best point so far, and the share of the work that is done.</param>
internal sealed class PaperRuns(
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

    /// <summary>Further runs end after this much work, a few seconds' worth. A unit is a cut or a distance.</summary>
    private const double WorkBudget = 5e7;

    /// <summary>However large the sample, this many runs are made: about two for each k.</summary>
    private const int MinRuns = 8;

    /// <summary>The work of scoring a point, beyond that for its cuts.</summary>
    private const int WorkPerScore = 10_000;

    /// <summary>Closing the classes under a run's merges takes about as long as scoring this many points.</summary>
    private const int ScoresPerRun = 4;

    private readonly HypothesisStore _found = new();

    // Where a run had no pair left to merge before the sentences lay in i classes. They are the last resort.
    private readonly HypothesisStore _withTooManyStartClasses = new();
    private double _work;
    private int _runs;

    private bool IsOnlyRun => !options.ChoosesFrequency && !options.ChoosesWidth;

    private HypothesisStore Eligible => _found.Distinct.Count > 0 ? _found : _withTooManyStartClasses;

    private double ShareDone => Math.Min(1, Math.Min(_work / WorkBudget, (double)_runs / MinRuns));

    /// <summary>Returns the hypotheses: just one, if the trees score them.</summary>
    public IReadOnlyList<Hypothesis> Run()
    {
        var untried = new UntriedSettings(substrings, options);
        do
        {
            var merger = new DistanceMerger(substrings, untried.Next, options);
            Follow(merger);
            untried.RemoveNext(merger.HighestAlikeFrequency);
            _work += merger.DistanceCount + (ScoresPerRun * substrings.Cuts.Length);
            _runs++;
            report(Eligible.Best, untried.IsEmpty ? 1 : ShareDone);
        }
        while (!untried.IsEmpty && ShareDone < 1 && !limit.IsOver());

        return brackets is null ? Eligible.Distinct : [Eligible.Best];
    }

    /// <summary>Scores the end of a run, and the points along it unless d or i says where it stops.</summary>
    private void Follow(DistanceMerger merger)
    {
        if (!options.HasStoppingRule)
            AddPoint(merger);

        double shrinkage = 1 - (substrings.Cuts.Length / SpacingCuts);
        int classesAtLastPoint = merger.Classes.Count;
        while (merger.TryMergeClosest() && !limit.IsOver())
        {
            if (options.HasStoppingRule || merger.Classes.Count >= classesAtLastPoint * shrinkage)
                continue;

            classesAtLastPoint = merger.Classes.Count;
            Hypothesis point = AddPoint(merger);

            // The rest of a dead end would take work from the other runs.
            if (!IsOnlyRun && !_found.IsPromising(point))
                return;
        }

        AddPoint(merger);
    }

    private Hypothesis AddPoint(DistanceMerger merger)
    {
        HypothesisStore store = merger.HasTooManyStartClasses() ? _withTooManyStartClasses : _found;
        long fingerprint = merger.Classes.Fingerprint();
        if (store.Find(fingerprint) is { } known)
            return known;

        Hypothesis point = Score(merger);
        store.Add(fingerprint, point);
        _work += WorkPerScore + substrings.Cuts.Length;
        if (IsOnlyRun)
            report(store.Best, 1 - ((double)merger.Classes.Count / substrings.Count));
        return point;
    }

    private Hypothesis Score(DistanceMerger merger)
    {
        var history = new History([.. merger.Merges], Depth: 0) { Settings = merger.Settings };
        if (brackets is null)
            return Hypothesis.Evaluate(history, merger.Classes);

        return new Hypothesis(history, Nonterminals: [], new DescriptionLength(0, brackets.CodeLength(merger.Classes)));
    }
}
