using System.Reflection;

namespace MLGrammar;

/// <summary>A learner that <see cref="AutoLearner"/> can try.</summary>
public sealed class AutoCandidate
{
    private const string PluginPrefix = "MLGrammar.";

    /// <summary>From here on the neural learner is the favourite. With fewer words it has to beat EM, as it does on small samples.</summary>
    private const int ManyWords = 100;

    private AutoCandidate(string name, bool needsTrees, Func<Corpus, bool> suits, Func<Corpus, LearnerOptions, TrainingResult> train) => (Name, NeedsTrees, Suits, Train) = (name, needsTrees, suits, train);

    /// <summary>Gets those that the program's assemblies named MLGrammar.* declare with an <see cref="AutoCandidateAttribute"/>, then the library's own.</summary>
    public static IReadOnlyList<AutoCandidate> Defaults => field ??=
    [
        .. Plugins(),
        Of<NeuralOptions>("neural", NeuralLearner.Train, new(), corpus => corpus.Words.Count >= ManyWords),
        Of<AnchoredOptions>("anchored", AnchoredLearner.Train, new(), corpus => corpus.Weight >= 5_000 && corpus.TokenWeight <= 12 * corpus.Weight),
        Of<InsideOutsideOptions>("em", InsideOutsideLearner.Train, new()),
        Of<NeuralOptions>("neural", NeuralLearner.Train, new(), corpus => corpus.Words.Count < ManyWords),

        // In normal form, each word of a little language may need a symbol to itself.
        Of<InsideOutsideOptions>("em, larger", InsideOutsideLearner.Train, new() { Nonterminals = 20 }, corpus => corpus.Words.Count is > 4 and < ManyWords),
        Of<SpectralAutomatonOptions>("automaton", SpectralAutomatonLearner.Train, new() { EmptyString = false }, corpus => corpus.Words.Count <= 1_000),
        Of<HankelOptions>("hankel", HankelLearner.Train, new(), corpus => corpus.Words.Count <= 50),
        Of<LatentSplitMergeOptions>("latent-em", LatentSplitMergeLearner.Train, new(), needsTrees: true),
        Of<LatentSpectralOptions>("latent-spectral", LatentSpectralLearner.Train, new(), needsTrees: true),
        Of<TreebankOptions>("treebank", TreebankLearner.Train, new(), needsTrees: true),
    ];

    /// <summary>Gets the name in the table of results.</summary>
    public string Name { get; }

    internal bool NeedsTrees { get; }

    internal Func<Corpus, bool> Suits { get; }

    internal Func<Corpus, LearnerOptions, TrainingResult> Train { get; }

    /// <summary>Makes a candidate.</summary>
    /// <param name="name">Its name.</param>
    /// <param name="train">A learner. It should heed its options' cancellation token, and throw an <see cref="ArgumentException"/> for data that it cannot use.</param>
    /// <param name="options">Its options. The seed, threads, length limit, progress and tokens are replaced.</param>
    /// <param name="suits">Whether a corpus is worth its time; by default, any is.</param>
    /// <param name="needsTrees">Whether it is tried on treebanks, rather than on sentences.</param>
    public static AutoCandidate Of<TOptions>(string name, Func<Corpus, TOptions, Corpus?, TrainingResult> train, TOptions options, Func<Corpus, bool>? suits = null, bool needsTrees = false)
        where TOptions : LearnerOptions
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentNullException.ThrowIfNull(train);
        ArgumentNullException.ThrowIfNull(options);
        return new(name, needsTrees, suits ?? (_ => true), (corpus, shared) => train(
            corpus,
            options with
            {
                Seed = shared.Seed,
                Threads = shared.Threads,
                MaximumLength = shared.MaximumLength,
                Progress = shared.Progress,
                CancellationToken = shared.CancellationToken,
                StopToken = shared.StopToken,
            },
            null));
    }

    /// <summary>A referenced assembly is not loaded until it is used, so the list of those that ship with the program is read too. A single-file program has no such list.</summary>
    private static IEnumerable<AutoCandidate> Plugins() =>
        (AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES") as string ?? "").Split(Path.PathSeparator).Select(Path.GetFileNameWithoutExtension)
            .Union(AppDomain.CurrentDomain.GetAssemblies().Select(assembly => assembly.GetName().Name)).Union([PluginPrefix + "Comino"])
            .Where(name => name?.StartsWith(PluginPrefix, StringComparison.Ordinal) == true).Order(StringComparer.Ordinal)
            .SelectMany(name => AttributesOf(name!), (_, attribute) => attribute.Candidate);

    private static IEnumerable<AutoCandidateAttribute> AttributesOf(string assembly)
    {
        try
        {
            return Assembly.Load(assembly).GetCustomAttributes<AutoCandidateAttribute>();
        }
        catch (FileNotFoundException)
        {
            return [];
        }
    }
}

/// <summary>A plugin derives from this and puts it on its assembly, to be among <see cref="AutoCandidate.Defaults"/>.</summary>
[AttributeUsage(AttributeTargets.Assembly, AllowMultiple = true)]
public abstract class AutoCandidateAttribute : Attribute
{
    /// <summary>Gets the plugin's learner.</summary>
    public abstract AutoCandidate Candidate { get; }
}
