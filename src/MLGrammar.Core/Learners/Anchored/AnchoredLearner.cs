using MLGrammar.Corpora;
using MLGrammar.Learners.Anchored;
using MLGrammar.Training;
using MLGrammar.Training.Em;
using static System.FormattableString;

namespace MLGrammar;

/// <summary>Recovers a PCFG from strings alone, if each of its symbols has a word that no other emits (Clark and Fijalkow 2020).</summary>
public static class AnchoredLearner
{
    private const string Advice = "Try Comino (comino) for a little language, or InsideOutside (em).";

    /// <summary>Trains a PCFG in Chomsky normal form.</summary>
    /// <param name="corpus">Sentences. Their trees are ignored.</param>
    /// <param name="options">The options; the defaults need no tuning.</param>
    /// <param name="validation">Sentences to report the log-likelihood of.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the corpus has no usable anchors.</exception>
    public static TrainingResult Train(Corpus corpus, AnchoredOptions? options = null, Corpus? validation = null)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        (options ??= new()).Validate();
        var (selection, control) = (new DataSelection(options.MaximumLength, streams: options.Estimator == AnchorEstimator.Practical), new RunControl(options, corpus, validation));
        corpus = selection.Usable(corpus, DataRole.Training).WithoutTrees();
        bool practical = options.Estimator == AnchorEstimator.Practical;
        var rare = new RareWords(corpus, practical && options.AnchorCount != 1 ? 2 : 1);

        AnchoredWeights weights = practical ? PracticalEstimator.Estimate(rare.Pooled, options) : PlugInEstimator.Estimate(rare.Pooled, options.CancellationToken);
        Grammar grammar = weights.ToGrammar(rare.Pooled.Words);
        var found = new TrainingStep { Stage = "stage A", Iteration = 1, Completion = options.Stage == AnchoredStage.A ? 1 : 0 };
        options.Progress?.Report(found);
        List<string> notes = [$"The anchors are {string.Join(' ', weights.Anchors.OfType<string>())}."];
        if (options.Stage == AnchoredStage.A && double.IsInfinity(grammar.PartitionFunction(grammar.Start)))
        {
            grammar = grammar.RenormalizeToLength(Math.Max(1, corpus.TokenWeight / corpus.Weight));
            notes.Add("The estimated grammar diverged, so its words were scaled to give the corpus's mean length.");
        }

        var refinement = new Refinement(selection.Readable(rare.Pooled, grammar, DataRole.Training), options, control);
        grammar = options switch
        {
            { Stage: AnchoredStage.A } => grammar.Renormalize(),
            { Stage: AnchoredStage.B } => refinement.Passes(grammar, "B", 1),
            { Iterations: { } passes } => refinement.Passes(refinement.Passes(grammar, "B", 1), "C", passes),
            _ => refinement.Converge(grammar),
        };

        selection.Warn(refinement.Unparsed, DataRole.Training, "no parse");
        grammar = rare.Restore(grammar);
        if (validation is not null)
        {
            Likelihood check = new Refinement(selection.Readable(selection.Usable(validation, DataRole.Validation).WithoutTrees(), grammar, DataRole.Validation), options, control).Score(grammar);
            selection.Warn(check.Unparsed, DataRole.Validation, "no parse");
            notes.Add(Invariant($"The validation sentences have log-likelihood {check.Log:F3}."));
        }

        return new(grammar, new()
        {
            Learner = "Anchored",
            Seed = Seeds.Of(options),
            Sentences = corpus.Weight - refinement.Unparsed,
            Steps = [found, .. refinement.Steps],
            Notes = notes,
            Warnings = [.. selection.Warnings, .. control.Warnings, .. options.Stage == AnchoredStage.C && !control.IsStopped && corpus.Blocks.Length == 1 ? Misfit(grammar, corpus) : []],
        });
    }

    internal static ArgumentException NoAnchors(string cause) => new($"The corpus has no usable anchors: {cause}. {Advice}");

    /// <summary>The commonest sentences' probabilities are known well, and the true grammar would match them.</summary>
    private static IEnumerable<string> Misfit(Grammar grammar, Corpus corpus)
    {
        const int MinCount = 30, MaxSentences = 200;
        const double MaxError = 0.3;
        var parser = new Parser(grammar);
        double[] errors =
        [
            .. corpus.Examples.Where(example => example.Occurrences >= MinCount).OrderByDescending(example => example.Weight).Take(MaxSentences)
                .Select(example => Math.Min(10, Math.Abs(parser.Read([.. example.Words.ToArray().Select(word => corpus.Words[word])]).LogProbability - Math.Log(example.Weight / corpus.Weight)))),
        ];
        if (errors.Length > 1 && errors.Average() > MaxError)
            yield return Invariant($"The grammar misses the commonest sentences' frequencies by a factor of {Math.Exp(errors.Average()):F1}, so some kind of phrase probably has no anchor. {Advice}");
    }
}
