using MLGrammar.Training;

namespace MLGrammar;

/// <summary>The options that every learner has.</summary>
public abstract record LearnerOptions
{
    /// <summary>Each thread has charts of its own, so far more threads than cores would only waste memory.</summary>
    private const int MaxThreadsPerCore = 4;

    /// <summary>
    /// Gets the seed. The same seed gives the same model at any thread count. A trainer draws a missing one from its
    /// MLContext; a bare learner uses 0.
    /// </summary>
    public int? Seed { get; init; }

    /// <summary>Gets the most threads to use; by default one for each core.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// Gets the most tokens in a sentence. Longer ones are left out of training, and counted in the summary. At
    /// the default, a learner that parses its corpus also leaves out a few far longer than the rest, if they would take
    /// most of its time. Unless it is set, a learner whose time is linear takes <see cref="Limits.SequenceLength"/>.
    /// </summary>
    public int MaximumLength
    {
        get => GivenLength ?? Limits.DefaultSentenceLength;
        init => GivenLength = value;
    }

    /// <summary>Gets where to report each pass over the data.</summary>
    public IProgress<TrainingStep>? Progress { get; init; }

    /// <summary>Gets a token that stops training with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; init; }

    /// <summary>
    /// Gets a token that ends training after the current pass, with the best model so far. EM, split-merge and the
    /// anchored, neural, COMINO, format and automatic learners heed it.
    /// </summary>
    public CancellationToken StopToken { get; init; }

    /// <summary>
    /// Gets where the state of training is saved between passes. EM, split-merge and the anchored and neural learners
    /// use it.
    /// </summary>
    public CheckpointOptions? Checkpoint { get; init; }

    /// <summary>
    /// Gets the processes that share the work. EM, split-merge and the spectral latent, anchored and neural learners
    /// use them; in any other, each does it all.
    /// </summary>
    public ICluster? Cluster { get; init; }

    /// <summary>
    /// Gets which tokens are learned as one word. ML.NET's trainers and the anomaly detector apply it, and save the
    /// classes with the model; a bare grammar learner does not. By default only the detector finds classes.
    /// </summary>
    public TokenClassOptions? TokenClasses { get; init; }

    /// <summary><see cref="MaximumLength"/>, if it was set.</summary>
    internal int? GivenLength { get; init; }

    /// <summary>The most tokens in a sentence for a learner whose time is linear.</summary>
    internal int LongRowLength => GivenLength ?? Limits.SequenceLength;

    /// <summary>Whether the learner can take sentences up to <see cref="Limits.SequenceLength"/>.</summary>
    internal virtual bool TakesLongRows => false;

    internal int ThreadCount =>
        Math.Min(Threads ?? Environment.ProcessorCount, MaxThreadsPerCore * Environment.ProcessorCount);

    /// <summary>
    /// Finds the length limit for a learner that parses a corpus. It is <see cref="MaximumLength"/>, unless that is at
    /// its default and a few sentences are so much longer than the rest that they would take most of the time.
    /// </summary>
    public int MaximumLengthFor(Corpus corpus)
    {
        ArgumentNullException.ThrowIfNull(corpus);
        bool isDefault = MaximumLength == Limits.DefaultSentenceLength;
        return isDefault ? LengthOutliers.MaxUsualLength(corpus, MaximumLength) : MaximumLength;
    }

    /// <summary>Checks the options.</summary>
    /// <exception cref="ArgumentException">An option is out of range; the message names it.</exception>
    public virtual void Validate()
    {
        Limits.CheckSentenceLength(MaximumLength, TakesLongRows);
        Require(Threads is null or >= 1, nameof(Threads), Threads, "at least 1");
        bool hasPath = !string.IsNullOrEmpty(Checkpoint?.Path);
        Require(Checkpoint is null || hasPath, nameof(Checkpoint), "without one", "given a path");
        TokenClasses?.Validate();
    }

    /// <summary>The most tokens in a sentence that the trained grammar is to read.</summary>
    internal int LengthFor(Grammar grammar) => grammar.Data.ReadsLongTexts
        ? LongRowLength
        : Math.Min(MaximumLength, Limits.SentenceLength);

    /// <summary>Throws an <see cref="ArgumentException"/> that names an option, unless a condition holds.</summary>
    protected static void Require(bool condition, string option, object? value, string expected)
    {
        if (!condition)
            throw new ArgumentException(FormattableString.Invariant($"{option} must be {expected}, but is {value}."));
    }
}
