using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>How the tool's time and memory grow with the number of sentences, which are drawn from a random grammar of 1,000 words.</summary>
internal static class ScaleBenchmark
{
    public static void Run(int[] sizes)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        string Sentences(int size) => Path.Combine(scratch.FullName, $"{size}.txt");
        string model = Path.Combine(scratch.FullName, "model.zip");
        Grammar target = new SyntheticGrammar { Length = 7, WordSpread = 2 }.Draw(1);
        Header("Sentences", "File, MB", "One EM pass, s", "MB", "Scoring a tenth, s", "MB");
        foreach (int size in sizes)
        {
            File.WriteAllLines(Sentences(size), target.Sample(1).Where(tree => tree.WordCount <= 20).Take(size).Select(tree => string.Join(' ', tree.Words())));
            File.WriteAllLines(Sentences(0), File.ReadLines(Sentences(size)).Take(size / 10));
            ChildProcess training = ChildProcess.Tool("train", "em", Sentences(size), "-o", model, "--iterations", "1", "--restarts", "1", "--threads", "1");
            ChildProcess scoring = ChildProcess.Tool("score", model, Sentences(0), "--threads", "1");
            Row($"{size:N0}", $"{new FileInfo(Sentences(size)).Length / 1e6:F0}", $"{training.CpuSeconds:F1}", $"{training.Megabytes:F0}", $"{scoring.CpuSeconds:F1}", $"{scoring.Megabytes:F0}");
        }

        scratch.Delete(recursive: true);
    }
}
