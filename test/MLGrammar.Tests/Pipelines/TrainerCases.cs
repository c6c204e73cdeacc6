using Microsoft.ML;
using MakeTrainer = System.Func<
    Microsoft.ML.GrammarTrainers,
    MLGrammar.Tests.Pipelines.TrainerSettings,
    Microsoft.ML.IEstimator<Microsoft.ML.GrammarTransformer>>;

namespace MLGrammar.Tests.Pipelines;

/// <summary>The options that all trainers share, and that their common tests vary.</summary>
internal sealed record TrainerSettings
{
    public GrammarColumns Columns { get; init; } = new();

    public int? Threads { get; init; }

    public IProgress<TrainingStep>? Progress { get; init; }

    public int MaximumLength { get; init; } = 500;

    public CancellationToken Cancellation { get; init; }

    /// <summary>Sets all but the columns, which each trainer's options declare for themselves.</summary>
    public TOptions Apply<TOptions>(TOptions options)
        where TOptions : LearnerOptions
    {
        return options with
        {
            Threads = Threads,
            Progress = Progress,
            CancellationToken = Cancellation,
            MaximumLength = MaximumLength,
        };
    }
}

/// <summary>Every trainer by name, with options that make it quick. A new trainer goes here.</summary>
internal static class TrainerCases
{
    public static Dictionary<string, MakeTrainer> ByName { get; } = new()
    {
        ["InsideOutside"] = (trainers, settings) => trainers.InsideOutside(settings.Apply(
            new InsideOutsideTrainer.Options { Nonterminals = 3, Iterations = 5, Columns = settings.Columns })),

        ["Treebank"] = (trainers, settings) => trainers.Treebank(settings.Apply(
            new TreebankTrainer.Options { Columns = settings.Columns })),

        ["LatentSpectral"] = (trainers, settings) => trainers.LatentSpectral(settings.Apply(
            new LatentSpectralTrainer.Options { Columns = settings.Columns })),

        ["LatentSplitMerge"] = (trainers, settings) => trainers.LatentSplitMerge(settings.Apply(
            new LatentSplitMergeTrainer.Options { Grammars = 2, Columns = settings.Columns })),

        ["LatentNeural"] = (trainers, settings) => trainers.LatentNeural(settings.Apply(
            new LatentNeuralTrainer.Options { Epochs = 3, Columns = settings.Columns })),

        ["Anchored"] = (trainers, settings) => trainers.Anchored(settings.Apply(
            new AnchoredTrainer.Options { AnchorCount = 1, Nonterminals = 3, Columns = settings.Columns })),

        ["SpectralAutomaton"] = (trainers, settings) => trainers.SpectralAutomaton(settings.Apply(
            new SpectralAutomatonTrainer.Options { BasisSize = 16, Columns = settings.Columns })),

        ["NGram"] = (trainers, settings) => trainers.NGram(settings.Apply(
            new NGramTrainer.Options { Columns = settings.Columns })),

        ["SupervisedHankel"] = (trainers, settings) => trainers.SupervisedHankel(settings.Apply(
            new SupervisedHankelTrainer.Options { Columns = settings.Columns })),

        ["Hankel"] = (trainers, settings) => trainers.Hankel(settings.Apply(
            new HankelTrainer.Options { States = 4, LongestString = 6, Iterations = 20, Columns = settings.Columns })),

        ["Comino"] = (trainers, settings) => trainers.Comino(settings.Apply(
            new CominoTrainer.Options { Columns = settings.Columns })),

        ["Neural"] = (trainers, settings) => trainers.Neural(settings.Apply(
            new NeuralTrainer.Options { Nonterminals = 3, Iterations = 2, Guides = 1, Columns = settings.Columns })),

        ["Auto"] = (trainers, settings) => trainers.Auto(settings.Apply(new AutoTrainer.Options
        {
            Candidates = [.. AutoCandidate.Defaults.TakeLast(3)],
            Columns = settings.Columns,
        })),
    };
}
