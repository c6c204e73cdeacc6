using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>
/// The automatic trainer beside each single one, by the KL divergence from each target grammar in a folder.
/// </summary>
internal static class AutoBenchmark
{
    private const int TrainingSeed = 1;
    private const int TestSeed = 2;
    private const int TestSize = 5_000;

    /// <summary>Parsing takes cubic time, so a few very long test strings would cost more than all the rest.</summary>
    private const int MaxTestLength = 60;

    public static void Run(string folder, int trainingSize, TimeSpan budget, bool withSingles)
    {
        AutoCandidate[] singles = AutoCandidate.Defaults
            .Where(candidate => withSingles && !candidate.NeedsTrees && candidate.Name != "anchored")
            .DistinctBy(candidate => candidate.Name)
            .ToArray();
        IEnumerable<string> names = singles.Select(candidate => candidate.Name);

        Header(["Target", .. names, "auto", "Its choice", "Behind the best", "CPU seconds"]);
        foreach (string path in Directory.GetFiles(folder, "*.pcfg").Order())
            Compare(path, singles, trainingSize, budget);
    }

    private static void Compare(string path, AutoCandidate[] singles, int trainingSize, TimeSpan budget)
    {
        Grammar target = Grammar.Load(path);
        IEnumerable<Tree> training = target.Sample(TrainingSeed).Take(trainingSize);
        Corpus sample = Corpus.FromSentences(training.Select(tree => string.Join(' ', tree.Words())));
        Tree[] test = [.. target.Sample(TestSeed).Where(tree => tree.WordCount <= MaxTestLength).Take(TestSize)];
        var divergence = new Divergence(target, test);

        var oneThread = new AutoOptions { Threads = 1 };
        double[] singleScores = [.. singles.Select(single => divergence.Of(single.Train(sample, oneThread).Grammar))];

        var ((grammar, summary), seconds) = Timed(() => AutoLearner.Train(sample, oneThread with { Budget = budget }));
        double autoScore = divergence.Of(grammar);

        string targetName = Path.GetFileNameWithoutExtension(path).Split('-')[0].ToUpperInvariant();
        string choice = summary.Trials.Single(trial => trial.Outcome == "won").Name;
        IEnumerable<string> scores = singleScores.Append(autoScore).Select(score => $"{score:F3}");
        string behind = singles.Length > 0 ? $"{autoScore - singleScores.Min():F3}" : "";
        Row([targetName, .. scores, choice, behind, $"{seconds:F1}"]);
    }
}
