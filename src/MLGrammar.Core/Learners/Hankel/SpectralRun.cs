using MLGrammar.Corpora;
using MLGrammar.Execution;
using MLGrammar.Numerics;
using MLGrammar.Training;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel;

/// <summary>A number of states for an estimate, and its score on the held-out sentences.</summary>
internal readonly record struct Trial(int States, double Score)
{
    public static Trial None => new(0, double.NegativeInfinity);

    /// <summary>The simpler model comes first, and keeps its place against rounding.</summary>
    public bool Beats(Trial earlier) => States > 0 && (earlier.States == 0 || Score > earlier.Score + (1e-9 * (1 + Math.Abs(Score))));
}

/// <summary>What the Hankel learners share: the data and its held-out part, the choice of a rank, progress and the summary.</summary>
internal sealed class SpectralRun
{
    private const int HeldOutFrom = 100, Patience = 4, CheckedSentences = 500;
    private const double FairCoverage = 0.8;
    private static readonly int[] Ladder = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 40, 48, 64];

    private readonly HankelLearnerOptions _options;
    private readonly DataSelection _selection;
    private readonly RareWords _rare;
    private readonly HeldOutScore? _score;
    private readonly List<TrainingStep> _steps = [];
    private readonly int _longestScored;

    /// <param name="corpus">The training data.</param>
    /// <param name="validation">Sentences to choose on, in place of a held-out share.</param>
    /// <param name="options">The options.</param>
    /// <param name="needsTrees">Whether to keep only examples with trees, or else to forget all trees.</param>
    /// <param name="chooses">Whether anything is left to choose.</param>
    /// <param name="longestScored">The most tokens in a sentence that is scored.</param>
    public SpectralRun(Corpus corpus, Corpus? validation, HankelLearnerOptions options, bool needsTrees, bool chooses, int longestScored)
    {
        (_options, _longestScored, _selection, Random, Team) = (options, longestScored, new(options.MaximumLength), new(Seeds.Of(options)), new(options.ThreadCount));
        corpus = _selection.Usable(corpus, DataRole.Training);
        _rare = new(needsTrees ? _selection.WithTrees(corpus, DataRole.Training) : corpus, options.RareWordThreshold);
        All = Training = HeldOut = needsTrees ? _rare.Pooled : _rare.Pooled.WithoutTrees();
        SampleSize = All.SampleSize;
        if (!chooses)
            return;
        if (validation is not null)
            HeldOut = _selection.Known(_selection.Usable(validation, DataRole.Validation), All.Vocabulary, DataRole.Validation);
        else if (Math.Min(All.Weight, SampleSize) >= HeldOutFrom && All.Split(options.HeldOutFraction, Random) is ({ Weight: > 0 }, { Weight: > 0 }) parts)
            (Training, HeldOut) = parts;
        _score = new(All, HeldOut, longestScored, Random);
    }

    /// <summary>With rare words pooled.</summary>
    public Corpus All { get; }

    public Corpus Training { get; }

    public Corpus HeldOut { get; }

    /// <summary>The size of the sample, which sets the level of its noise.</summary>
    public double SampleSize { get; }

    public bool Chooses => _score is not null;

    public Random Random { get; }

    public Team Team { get; }

    public List<string> Notes { get; } = [];

    /// <summary>The weight of the empty rows, if they count as the empty string.</summary>
    public double EmptyWeight { get; init; }

    public double EmptyShare => EmptyWeight / (EmptyWeight + All.Weight);

    /// <summary>How much of training is done, for the steps that are reported.</summary>
    public double Completion { get; set; }

    /// <summary>The given number of states, or a limit on the search that keeps the words' weights few enough.</summary>
    public int MaxStates(int usual, int statesPerRule)
    {
        const double WeightBudget = 5e6;
        int words = All.Words.Count + _rare.Count;
        return _options.States is not { } states ? (int)Math.Clamp(Math.Pow(WeightBudget / words, 1.0 / statesPerRule), 1, usual)
            : words * Math.Pow(states + 1, statesPerRule) <= Limits.Weights ? states
            : throw new ArgumentException($"With {words} words and {states} states the model would have over {Limits.Weights} weights, which is the limit. Use fewer states.");
    }

    public Func<SparseMatrix, int, int, Factorization> Factorizer(int most) => (matrix, rows, columns) =>
    {
        _options.CancellationToken.ThrowIfCancellationRequested();
        return new(matrix, rows, columns, 0.1 / Math.Sqrt(SampleSize), most, Seeds.ForRun(_options));
    };

    /// <summary>Chooses a basis and a number of states on the training part, and estimates again from all the data.</summary>
    public (TBasis Basis, ISpectralEstimate Estimate, int States) Choose<TBasis>(TBasis[] bases, Func<Corpus, TBasis, ISpectralEstimate> estimate)
    {
        var (best, chosen, kept) = (Trial.None, bases[^1], (ISpectralEstimate?)null);
        foreach (var (index, basis) in bases.Index())
        {
            Completion = (double)index / bases.Length;
            ISpectralEstimate candidate = estimate(Training, basis);
            if (ChooseStates(candidate, $"{basis}", _options.States) is var trial && trial.Beats(best))
                (best, chosen, kept) = (trial, basis, candidate);
        }

        kept = kept is not null && Training == All ? kept : estimate(All, chosen);
        return (chosen, kept, Attainable(kept, best));
    }

    /// <summary>Tries more and more states until they stop helping, unless their number is given.</summary>
    public Trial ChooseStates(ISpectralEstimate estimate, string stage, int? given)
    {
        var (best, idle, rank) = (Trial.None, 0, estimate.Factors.Rank);
        foreach (int states in (given is null ? Ladder : [given.Value]).Select(states => Math.Min(states, rank)).Distinct().Where(states => states > 0))
        {
            var trial = new Trial(states, Score(estimate.ToGrammar(states), $"{stage}, rank {states}"));

            // Too few states often give nothing at all, so only a fall from a real model counts against going on.
            (best, idle) = trial.Beats(best) ? (trial, 0) : (best, best.Beats(trial) && best.Score > _score?.Threshold ? idle + 1 : idle);
            if (idle == Patience)
                break;
        }

        return best;
    }

    public double Score(Grammar grammar, string stage)
    {
        double? score = _score?.Of(grammar, 1 - EmptyShare, Team, _options.CancellationToken);
        Report(new() { Stage = stage, Iteration = 1, HeldOutLogLikelihood = score });
        return score is { } value && double.IsFinite(value) ? value : double.MinValue;
    }

    /// <summary>
    /// By how much one finalist beats another, on the validation data or else on the whole sample. The held-out share would flatter
    /// a finalist that it picked from a hundred.
    /// </summary>
    public double Advantage(Grammar one, Grammar other)
    {
        HeldOutScore score = Training == All ? _score! : new(All, All, _longestScored, Random);
        return score.Of(one, 1, Team, _options.CancellationToken) - score.Of(other, 1, Team, _options.CancellationToken);
    }

    public void Report(TrainingStep step)
    {
        _steps.Add(step with { Completion = Completion });
        _options.Progress?.Report(_steps[^1]);
        _options.CancellationToken.ThrowIfCancellationRequested();
    }

    /// <summary>The estimate from all the data may have a lower rank than the one on which the states were chosen.</summary>
    public static int Attainable(ISpectralEstimate estimate, Trial choice) => Math.Min(choice.States, estimate.Factors.Rank) is > 0 and int states
        ? states
        : throw new ArgumentException("The Hankel matrix is zero: no training sentence is made of the basis's strings. Use a larger basis.");

    public TrainingResult Finish(string learner, Grammar grammar, HankelSummary hankel)
    {
        if (Chooses)
            Notes.Insert(0, Invariant($"Choices were made on {(HeldOut == All ? "the training sentences" : $"{HeldOut.Weight:G6} held-out sentences")}."));
        Notes.Add(Invariant($"The {hankel.Rows} × {hankel.Columns} Hankel matrix was cut to rank {hankel.States}. Its singular values start {Listed(hankel.SingularValues.Take(hankel.States + 3))}."));
        var (statuses, coverage) = Check(grammar);
        if (grammar.IsSigned)
            Notes.Add($"The model has negative weights, so it cannot be sampled. Of the {statuses.Length} most frequent short training sentences, {statuses.Count(ParseStatus.NegativeWeight)} have a negative total.");
        if (_rare.Count > 0)
            Notes.Add($"Classes for unknown words were trained on the rare words, of which there are {_rare.Count}.");
        return new(new Grammar(_rare.Restore(grammar).Data.WithEmptyProbability(EmptyShare)), new()
        {
            Learner = learner,
            Seed = Seeds.Of(_options),
            Sentences = All.Weight + EmptyWeight,
            Steps = _steps,
            Notes = Notes,
            Warnings = coverage >= FairCoverage ? _selection.Warnings : [.. _selection.Warnings, Invariant(
                $"Only {100 * coverage:F0}% of the short training sentences have a positive weight. This method needs many more sentences, or fewer words. Try InsideOutside (em) or Auto.")],
            Hankel = hankel,
        });

        static string Listed(IEnumerable<double> values) => string.Join(", ", values.Select(value => Invariant($"{value:G3}")));
    }

    /// <summary>Whether a grammar gives a positive weight to most of its own training sentences.</summary>
    public bool Covers(Grammar grammar) => Check(grammar).Coverage >= FairCoverage;

    /// <summary>What becomes of the most frequent short sentences, and the share of their weight that is positive.</summary>
    private (ParseStatus[] Statuses, double Coverage) Check(Grammar grammar)
    {
        var parser = new Parser(grammar);
        Example[] frequent = [.. All.WithoutTrees().Examples.Where(example => example.Length <= _longestScored).OrderByDescending(example => example.Weight).Take(CheckedSentences)];
        ParseStatus[] statuses = Array.ConvertAll(frequent, example => parser.Read(Array.ConvertAll(example.Words.ToArray(), word => All.Words[word])).Status);
        return (statuses, frequent.Length == 0 ? 1 : frequent.Where((_, index) => statuses[index] == ParseStatus.Ok).Sum(example => example.Weight) / frequent.Sum(example => example.Weight));
    }
}
