using MLGrammar.Corpora;
using MLGrammar.Execution;
using MLGrammar.Numerics;
using MLGrammar.Training;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel;

/// <summary>What the Hankel learners share: the data and its held-out part, scores, progress and the summary.</summary>
internal sealed class SpectralRun
{
    /// <summary>A smaller sample cannot spare any sentences, so choices are made on the training sentences.</summary>
    private const int MinSizeForHoldOut = 100;

    /// <summary>Unless the states are given, the words' rules may have about this many weights in all.</summary>
    private const double WordWeightBudget = 5e6;

    /// <summary>The damping of the row and column sums, in units of the sample's noise, 1 / √(sample size).</summary>
    private const double DampingPerNoise = 0.1;

    /// <summary>The notes list this many singular values past the cut, to show how sharp the drop is.</summary>
    private const int ExtraValuesListed = 3;

    private readonly SpectralRunSettings _settings;
    private readonly DataSelection _selection;
    private readonly RareWords _rareWords;
    private readonly List<TrainingStep> _steps = [];

    /// <summary>Null if nothing is left to choose.</summary>
    private readonly HeldOutScore? _score;

    /// <param name="corpus">The training data.</param>
    /// <param name="validation">Sentences to choose on, in place of a held-out share.</param>
    /// <param name="options">The caller's options.</param>
    /// <param name="settings">What the learner needs.</param>
    public SpectralRun(Corpus corpus, Corpus? validation, HankelLearnerOptions options, SpectralRunSettings settings)
    {
        Options = options;
        Random = new Random(Seeds.Of(options));
        Team = new Team(options.ThreadCount);
        _settings = settings;
        _selection = new DataSelection(options.TakesLongRows ? options.LongRowLength : options.MaximumLength);

        Corpus usable = _selection.Usable(corpus, DataRole.Training);
        if (settings.ParsesAll)
            usable = _selection.WithoutOutliers(usable, DataRole.Training, options);
        if (settings.NeedsTrees)
            usable = _selection.WithTrees(usable, DataRole.Training);

        _rareWords = new RareWords(usable, options.RareWordThreshold);
        All = settings.NeedsTrees ? _rareWords.Pooled : _rareWords.Pooled.WithoutTrees();
        SampleSize = All.SampleSize;

        (Training, HeldOut) = HoldOut(validation);
        if (settings.MakesChoices)
            _score = ScoreOn(HeldOut);
    }

    public HankelLearnerOptions Options { get; }

    /// <summary>All the usable training data, with rare words pooled.</summary>
    public Corpus All { get; }

    /// <summary>The part of <see cref="All"/> from which the candidates are estimated.</summary>
    public Corpus Training { get; }

    /// <summary>The sentences on which choices are made. They are <see cref="All"/> if none can be spared.</summary>
    public Corpus HeldOut { get; }

    /// <summary>Whether <see cref="Training"/> lacks some data, so that the winner must be estimated again.</summary>
    public bool HoldsOutData => Training != All;

    /// <summary>Whether the caller gave sentences to choose on.</summary>
    public bool HasValidation => HeldOut != All && !HoldsOutData;

    /// <summary>The size of the sample, which sets the level of its noise.</summary>
    public double SampleSize { get; }

    public bool MakesChoices => _settings.MakesChoices;

    public Random Random { get; }

    public Team Team { get; }

    public List<string> Notes { get; } = [];

    public List<string> Warnings => _selection.Warnings;

    /// <summary>The empty string's share of the sample.</summary>
    public double EmptyShare => _settings.EmptyWeight / (_settings.EmptyWeight + All.Weight);

    /// <summary>How much of training is done, for the steps that are reported.</summary>
    public double Completion { get; set; }

    /// <summary>
    /// The given number of states, or a limit on the search that keeps the words' weights few enough.
    /// </summary>
    /// <param name="defaultMax">The limit on the search where words are few.</param>
    /// <param name="statesPerRule">How many states a word's rule names: one in a grammar, two in an automaton.</param>
    public int MaxStates(int defaultMax, int statesPerRule)
    {
        int words = All.Words.Count + _rareWords.Count;
        if (Options.States is not { } states)
        {
            double affordable = Math.Pow(WordWeightBudget / words, 1.0 / statesPerRule);
            return (int)Math.Clamp(affordable, 1, defaultMax);
        }

        if (words * Math.Pow(states + 1, statesPerRule) > Limits.Weights)
        {
            throw new UnsuitableDataException(
                $"With {words} words and {states} states the model would have over {Limits.Weights} weights, "
                + "which is the limit. Use fewer states.");
        }

        return states;
    }

    public Factorizer FactorizerFor(int maxRank) => (matrix, rows, columns) =>
    {
        Options.CancellationToken.ThrowIfCancellationRequested();
        double damping = DampingPerNoise / Math.Sqrt(SampleSize);
        return new Factorization(matrix, rows, columns, damping, maxRank, Seeds.ForRun(Options));
    };

    /// <summary>Scores a grammar on the held-out sentences and reports it. The result is always finite.</summary>
    public double Score(Grammar grammar, string stage)
    {
        double? score = _score?.Of(grammar, mass: 1 - EmptyShare, Team, Options.CancellationToken);
        Report(new TrainingStep { Stage = stage, Iteration = 1, HeldOutLogLikelihood = score });
        return score is { } value && double.IsFinite(value) ? value : double.MinValue;
    }

    /// <summary>Whether a held-out score is clearly above that of a grammar that parses nothing.</summary>
    public bool ShowsLearning(double score) => _score is not null && score > _score.Threshold;

    /// <summary>
    /// By how much one finalist beats another, on the validation data or else on the whole sample. The held-out share
    /// would flatter a finalist that it picked from a hundred.
    /// </summary>
    /// <param name="one">A finalist.</param>
    /// <param name="other">Its rival.</param>
    /// <param name="guide">A PCFG that knows which unseen strings are likely, if there is one.</param>
    public double Advantage(Grammar one, Grammar other, Grammar? guide = null)
    {
        HeldOutScore score = ScoreOn(HasValidation ? HeldOut : All, guide);
        double oneScore = score.Of(one, mass: 1 - EmptyShare, Team, Options.CancellationToken);
        double otherScore = score.Of(other, mass: 1 - EmptyShare, Team, Options.CancellationToken);
        return oneScore - otherScore;
    }

    /// <summary>The usable validation sentences, in the words of <see cref="All"/>.</summary>
    public Corpus Readable(Corpus validation) =>
        _selection.Known(_selection.Usable(validation, DataRole.Validation), All.Vocabulary, DataRole.Validation);

    public CoverageCheck CheckCoverage(Grammar grammar) => CoverageCheck.Of(grammar, All, _settings.MaxScoredLength);

    public void Report(TrainingStep step)
    {
        _steps.Add(step with { Completion = Completion });
        Options.Progress?.Report(_steps[^1]);
        Options.CancellationToken.ThrowIfCancellationRequested();
    }

    /// <summary>Gives the grammar back its rare words and the empty string, and writes the summary.</summary>
    public TrainingResult Finish(string learner, Grammar grammar, HankelSummary hankel)
    {
        CoverageCheck coverage = CheckCoverage(grammar);
        AddClosingNotes(grammar, hankel, coverage);

        var restored = new Grammar(_rareWords.Restore(grammar).Data.WithEmptyProbability(EmptyShare));
        var summary = new TrainingSummary
        {
            Learner = learner,
            Seed = Seeds.Of(Options),
            Sentences = All.Weight + _settings.EmptyWeight,
            Steps = _steps,
            Notes = Notes,
            Warnings = coverage.IsFair ? _selection.Warnings : [.. _selection.Warnings, PoorCoverageWarning(coverage)],
            Hankel = hankel,
        };
        return new TrainingResult(restored, summary).WithSpelling(_rareWords.Original);
    }

    private static string PoorCoverageWarning(CoverageCheck coverage) =>
        Invariant($"Only {100 * coverage.PositiveShare:F0}% of the short training sentences have a positive weight. ")
        + "This method needs many more sentences, or fewer words. Try InsideOutside (em) or Auto.";

    private HeldOutScore ScoreOn(Corpus sentences, Grammar? guide = null) =>
        new(All, sentences, _settings.MaxScoredLength, Random, guide)
        {
            DiscountsLongStrings = _settings.DiscountsLongStrings,
            MinMass = _settings.MinMass,
        };

    private (Corpus Training, Corpus HeldOut) HoldOut(Corpus? validation)
    {
        if (!MakesChoices)
            return (All, All);

        if (validation is not null)
            return (All, Readable(validation));

        if (Math.Min(All.Weight, SampleSize) < MinSizeForHoldOut)
            return (All, All);

        var (training, heldOut) = All.Split(Options.HeldOutFraction, Random);
        return training.Weight > 0 && heldOut.Weight > 0 ? (training, heldOut) : (All, All);
    }

    private void AddClosingNotes(Grammar grammar, HankelSummary hankel, CoverageCheck coverage)
    {
        if (MakesChoices)
        {
            string sentences = HeldOut == All
                ? "the training sentences"
                : FormattableString.Invariant($"{HeldOut.Weight:G6} held-out sentences");
            Notes.Insert(0, $"Choices were made on {sentences}.");
        }

        IEnumerable<string> singularValues = hankel.SingularValues
            .Take(hankel.States + ExtraValuesListed)
            .Select(value => Invariant($"{value:G3}"));
        Notes.Add(
            Invariant($"The {hankel.Rows} × {hankel.Columns} Hankel matrix led to a model of rank {hankel.States}. ")
            + $"Its singular values start {string.Join(", ", singularValues)}.");

        if (grammar.IsSigned)
        {
            Notes.Add(
                "The model has negative weights, so it cannot be sampled. "
                + $"Of the {coverage.Sentences} most frequent short training sentences, "
                + $"{coverage.NegativeSentences} have a negative total.");
        }

        if (_rareWords.Count > 0)
        {
            Notes.Add(
                $"Classes for unknown words were trained on the rare words, of which there are {_rareWords.Count}.");
        }
    }
}
