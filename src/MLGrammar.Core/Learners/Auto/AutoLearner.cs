using MLGrammar.Learners.Auto;

namespace MLGrammar;

/// <summary>Tries the learners that suit a corpus within a time budget, and keeps the best on held-out data.</summary>
public static class AutoLearner
{
    /// <summary>
    /// Trains the winner on the whole corpus. <see cref="TrainingSummary.Trials"/> has the table of results.
    /// </summary>
    /// <param name="corpus">Sentences, or a treebank if most of them have a labelled tree.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Data to compare on, in place of cross-validation.</param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    /// <exception cref="UnsuitableDataException">
    /// There is no sentence to learn from, or no learner finished in time.
    /// </exception>
    public static TrainingResult Train(Corpus corpus, AutoOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        options ??= new AutoOptions();
        options.Validate();

        bool byTrees = IsTreebank(corpus);
        var selector = new ModelSelector(options, byTrees);
        var data = new AutoData(corpus, validation, options, byTrees);
        Trial[] trials = SuitableTrials(data, options, byTrees);
        selector.Compare(trials, data.Folds());

        var report = new AutoReport(trials, byTrees);
        Trial winner = Standings.Winner(trials)
            ?? Array.FindLast(trials, trial => trial.UnscoredModel is not null)
            ?? throw report.NoModel(options);
        var (training, warnings) = data.For(winner.Candidate);
        TrainingResult? retrained = selector.Retrain(winner, training);
        var (grammar, summary) = retrained ?? winner.Model ?? winner.UnscoredModel!;
        return new(grammar, report.Summarize(winner, summary, warnings, retrained is not null));
    }

    private static Trial[] SuitableTrials(AutoData data, AutoOptions options, bool byTrees) =>
    [
        .. from candidate in options.Candidates ?? AutoCandidate.Defaults
           where candidate.NeedsTrees == byTrees && candidate.Suits(data.Compared)
           let fits = candidate.IsLinear || !data.NeedsLinearTime
           select new Trial(candidate) { ExitReason = fits ? null : "was not tried: the rows are too long for it" },
    ];

    /// <summary>Whether most sentences have a tree. Trees with one label throughout are only brackets.</summary>
    private static bool IsTreebank(Corpus corpus)
    {
        double weightWithTrees = corpus.Examples.Sum(example => example.Tree is null ? 0 : example.Weight);
        IEnumerable<string> labels = corpus.Examples
            .SelectMany(example => example.Tree?.Constituents() ?? [])
            .Select(span => span.Node.Label);
        return weightWithTrees > corpus.Weight / 2 && labels.Distinct().Skip(1).Any();
    }
}
