using MLGrammar.Learners.Auto;

namespace MLGrammar;

/// <summary>A learner that <see cref="AutoLearner"/> can try.</summary>
public sealed class AutoCandidate
{
    private AutoCandidate(
        string name, bool needsTrees, Func<Corpus, bool> suits, Func<Corpus, LearnerOptions, TrainingResult> train)
    {
        Name = name;
        NeedsTrees = needsTrees;
        Suits = suits;
        Train = train;
    }

    /// <summary>
    /// Gets those that the program's assemblies named MLGrammar.* declare with an <see cref="AutoCandidateAttribute"/>,
    /// then the library's own.
    /// </summary>
    public static IReadOnlyList<AutoCandidate> Defaults =>
        field ??= [.. Plugins.Candidates(), .. BuiltInCandidates.All];

    /// <summary>Gets the name in the table of results.</summary>
    public string Name { get; }

    internal bool NeedsTrees { get; }

    internal Func<Corpus, bool> Suits { get; }

    /// <summary>Trains on a corpus, given the options that all candidates of a run share.</summary>
    internal Func<Corpus, LearnerOptions, TrainingResult> Train { get; }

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
        return new AutoCandidate(name, needsTrees, suits ?? (_ => true), TrainWith);

        TrainingResult TrainWith(Corpus corpus, LearnerOptions shared)
        {
            TOptions merged = options with
            {
                Seed = shared.Seed,
                Threads = shared.Threads,
                GivenLength = shared.GivenLength,
                Progress = shared.Progress,
                CancellationToken = shared.CancellationToken,
                StopToken = shared.StopToken,
            };
            return train(corpus, merged, null);
        }
    }
}
