using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>
/// How the tool's time and memory grow with the number of sentences, which are drawn from a random grammar of 1,000
/// words.
/// </summary>
internal static class ScaleBenchmark
{
    private const int MaxSentenceLength = 20;

    public static void Run(int[] sizes)
    {
        using var scratch = new ScratchFolder();
        Grammar target = new SyntheticGrammar { Length = 7, WordSpread = 2 }.Draw(1);

        Header("Sentences", "File, MB", "One EM pass, s", "MB", "Scoring a tenth, s", "MB");
        foreach (int size in sizes)
            Measure(target, size, scratch);
    }

    private static void Measure(Grammar target, int size, ScratchFolder scratch)
    {
        string all = scratch.PathOf("all.txt");
        string tenth = scratch.PathOf("tenth.txt");
        string model = scratch.PathOf("model.zip");
        File.WriteAllLines(all, Sentences(target).Take(size));
        File.WriteAllLines(tenth, File.ReadLines(all).Take(size / 10));

        ChildProcess training = ChildProcess.Tool(
            "train", "em", all, "-o", model, "--iterations", "1", "--restarts", "1", "--threads", "1");
        ChildProcess scoring = ChildProcess.Tool("score", model, tenth, "--threads", "1");

        Row(
            $"{size:N0}",
            $"{new FileInfo(all).Length / BytesPerMegabyte:F0}",
            $"{training.CpuSeconds:F1}",
            $"{training.Megabytes:F0}",
            $"{scoring.CpuSeconds:F1}",
            $"{scoring.Megabytes:F0}");
    }

    private static IEnumerable<string> Sentences(Grammar target) => target
        .Sample(seed: 1)
        .Where(tree => tree.WordCount <= MaxSentenceLength)
        .Select(tree => string.Join(' ', tree.Words()));
}
