using MLGrammar.Learners.Auto;

namespace MLGrammar;

/// <summary>A learner that <see cref="AutoLearner"/> can try.</summary>
public sealed class AutoCandidate
{
    /// <summary>A few starts show whether EM suits the data. If it wins, it makes its usual number.</summary>
    private const int TrialRestarts = 5;

    private readonly LearnerOptions _options;
    private readonly Func<Corpus, LearnerOptions, TrainingResult> _train;

    private AutoCandidate(string name, LearnerOptions options, Func<Corpus, LearnerOptions, TrainingResult> train)
    {
        Name = name;
        _options = options;
        _train = train;
    }

    /// <summary>
    /// Gets those that the program's assemblies named MLGrammar.* declare with an <see cref="AutoCandidateAttribute"/>,
    /// then the library's own.
    /// </summary>
    public static IReadOnlyList<AutoCandidate> Defaults =>
        field ??= [.. Plugins.Candidates(), .. BuiltInCandidates.All];

    /// <summary>Gets the name in the table of results.</summary>
    public string Name { get; }

    internal bool NeedsTrees { get; private init; }

    internal Func<Corpus, bool> Suits { get; private init; } = _ => true;

    /// <summary>Whether it is slow and seldom best, so that it is tried only if the first choice is in doubt.</summary>
    internal bool IsReserve { get; private init; }

    /// <summary>Whether it is the n-gram model, which is tried first and which the winner must match.</summary>
    internal bool IsBaseline => _options is NGramOptions;

    /// <summary>Whether its time is linear in a sentence's length.</summary>
    internal bool IsLinear => _options is NGramOptions or SpectralAutomatonOptions { Refines: true };

    /// <summary>Whether all strings of its words are possible under any model that it gives.</summary>
    internal bool IsSmooth => IsLinear || _options is NeuralOptions;

    /// <summary>Makes a candidate.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="train">
    /// A learner. It should heed its options' cancellation token, and throw an <see cref="UnsuitableDataException"/>
    /// for data that it cannot use.
    /// </param>
    /// <param name="options">Its options. The seed, threads, length limit, progress and tokens are replaced.</param>
    /// <param name="suits">Whether a corpus is worth its time; by default, any is.</param>
    /// <param name="needsTrees">Whether it is tried on treebanks, rather than on sentences.</param>
    public static AutoCandidate Of<TOptions>(
        string name,
        Func<Corpus, TOptions, Corpus?, TrainingResult> train,
        TOptions options,
        Func<Corpus, bool>? suits = null,
        bool needsTrees = false)
        where TOptions : LearnerOptions
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentNullException.ThrowIfNull(train);
        ArgumentNullException.ThrowIfNull(options);
        return new AutoCandidate(name, options, (corpus, merged) => train(corpus, (TOptions)merged, null))
        {
            NeedsTrees = needsTrees,
            Suits = suits ?? (_ => true),
        };
    }

    internal AutoCandidate AsReserve() =>
        new(Name, _options, _train) { NeedsTrees = NeedsTrees, Suits = Suits, IsReserve = true };

    /// <summary>Trains on a corpus, given the options that all candidates of a run share.</summary>
    /// <param name="corpus">The training data.</param>
    /// <param name="shared">The run's options.</param>
    /// <param name="isTrial">Whether the model is only to be compared, so that a few random starts will do.</param>
    internal TrainingResult Train(Corpus corpus, LearnerOptions shared, bool isTrial = false)
    {
        bool isOverLimit = !IsLinear && shared.GivenLength > Limits.SentenceLength;
        LearnerOptions merged = _options with
        {
            Seed = shared.Seed,
            Threads = shared.Threads,
            GivenLength = isOverLimit ? Limits.SentenceLength : shared.GivenLength,
            Progress = shared.Progress,
            CancellationToken = shared.CancellationToken,
            StopToken = shared.StopToken,
        };
        if (isTrial && merged is InsideOutsideOptions em)
            merged = em with { MaxRestarts = TrialRestarts };

        return _train(corpus, merged);
    }
}
