using MLGrammar.Learners.Auto;
using MLGrammar.Training;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>Tries the learners that suit a corpus within a time budget, and keeps the best on held-out data.</summary>
public static class AutoLearner
{
    /// <summary>It ends at once on any data, so that a short budget still gives a model.</summary>
    private static readonly AutoCandidate Sketch = AutoCandidate.Of<InsideOutsideOptions>("em, briefly", InsideOutsideLearner.Train, new() { Nonterminals = 6, Iterations = 3, Restarts = 1 });

    /// <summary>Trains the winner on the whole corpus. <see cref="TrainingSummary.Trials"/> has the table of results.</summary>
    /// <param name="corpus">Sentences, or a treebank if most of them have a labelled tree.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Data to compare on, in place of cross-validation.</param>
    /// <exception cref="ArgumentException">An option is out of range, there is no sentence to learn from, or no learner finished in time.</exception>
    public static TrainingResult Train(Corpus corpus, AutoOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        (options ??= new()).Validate();
        bool byTrees = IsTreebank(corpus);
        var (race, selection) = (new Race(options, byTrees), new DataSelection(options.MaximumLength));
        Corpus Usable(Corpus data, DataRole role) => byTrees ? selection.WithTrees(selection.Usable(data, role), role) : selection.Usable(data, role);
        corpus = Usable(corpus, DataRole.Training);

        Entrant[] entrants =
        [
            .. (options.Candidates ?? [.. AutoCandidate.Defaults, Sketch]).Where(candidate => candidate.NeedsTrees == byTrees && candidate.Suits(corpus)).Select(candidate => new Entrant(candidate)),
        ];
        race.Run(entrants, validation is null ? Folds.Of(corpus, new(Seeds.Of(options))) : [new(corpus, Usable(validation, DataRole.Validation))]);
        Entrant winner = Race.Winner(entrants) ?? entrants.LastOrDefault(entrant => entrant.Unscored is not null) ?? throw new ArgumentException(entrants.Length == 0 ? $"No candidate suits these {(byTrees ? "trees" : "sentences")}."
            : Invariant($"No trainer finished {(options.StopToken.IsCancellationRequested ? "before the stop" : Invariant($"within the budget of {options.Budget.TotalSeconds:G4} s"))}: {string.Join("; ", entrants.Select(entrant => $"{entrant.Candidate.Name} {entrant.Exit}"))}."));

        TrainingResult? final = race.Finish(winner, corpus);
        var (grammar, summary) = final ?? winner.Model ?? winner.Unscored!;
        AutoTrial[] trials = Array.ConvertAll(entrants, entrant => new AutoTrial(entrant.Candidate.Name, entrant.Mean, entrant.Spent.TotalSeconds, entrant == winner ? "won" : entrant.Exit ?? "lost"));
        return new(grammar, summary with
        {
            Trials = trials,
            Notes = [.. trials.Select(trial => Describe(trial, byTrees)), .. summary.Notes],
            Warnings = [.. selection.Warnings, .. summary.Warnings, .. final is null ? ["The winner did not get to learn from all the data, so the model is that of its trial."] : Array.Empty<string>()],
        });
    }

    /// <summary>Trees with one label throughout are only brackets.</summary>
    private static bool IsTreebank(Corpus corpus) => corpus.Examples.Sum(example => example.Tree is null ? 0 : example.Weight) > corpus.Weight / 2
        && corpus.Examples.SelectMany(example => example.Tree?.Constituents() ?? []).DistinctBy(span => span.Node.Label).Skip(1).Any();

    private static string Describe(AutoTrial trial, bool byTrees) => Invariant($"{trial.Name} {trial.Outcome}, after {trial.Seconds:F1} s")
        + (trial.Score is not { } score ? "." : byTrees ? Invariant($", with a held-out F1 of {100 * score:F1}.") : Invariant($", with a held-out log probability of {score:F3} a sentence."));
}
