using System.Diagnostics;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>The automatic trainer beside each single one, by the KL divergence from each target grammar in a folder.</summary>
internal static class AutoBenchmark
{
    private const int TestStrings = 5_000, LongestTest = 60;

    public static void Run(string folder, int strings, TimeSpan budget)
    {
        AutoCandidate[] singles = [.. AutoCandidate.Defaults.Where(candidate => candidate is { NeedsTrees: false, Name: not "anchored" }).DistinctBy(candidate => candidate.Name)];
        Header(["Target", .. singles.Select(candidate => candidate.Name), "auto", "Its choice", "Behind the best", "Seconds"]);
        foreach (string path in Directory.GetFiles(folder, "*.pcfg").Order())
        {
            Grammar target = Grammar.Load(path);
            Corpus sample = Corpus.FromSentences(target.Sample(1).Take(strings).Select(tree => string.Join(' ', tree.Words())));
            var divergence = new Divergence(target, [.. target.Sample(2).Where(tree => tree.WordCount <= LongestTest).Take(TestStrings)]);
            double[] others = Array.ConvertAll(singles, candidate => divergence.Of(candidate.Train(sample, new AutoOptions { Threads = 1 }).Grammar));
            var clock = Stopwatch.StartNew();
            var (grammar, summary) = AutoLearner.Train(sample, new() { Budget = budget, Threads = 1 });
            double seconds = clock.Elapsed.TotalSeconds, own = divergence.Of(grammar);
            Row([
                Path.GetFileNameWithoutExtension(path).Split('-')[0].ToUpperInvariant(), .. others.Append(own).Select(value => $"{value:F3}"),
                summary.Trials.Single(trial => trial.Outcome == "won").Name, $"{own - others.Min():F3}", $"{seconds:F0}"]);
        }
    }
}
