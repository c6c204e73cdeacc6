using System.Diagnostics;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.ML;

namespace MLGrammar.Benchmarks;

/// <summary>The format trainer on languages that each have a folder with seeds.jsonl and test.jsonl.</summary>
/// <param name="folder">The folder of those folders.</param>
/// <param name="checker">A program that takes a language's name, and is then a line oracle for it.</param>
/// <param name="usesOracle">Whether training may ask the checker too.</param>
internal sealed partial class FormatBenchmark(string folder, string checker, bool usesOracle)
{
    private const int Samples = 500;

    /// <summary>So many test inputs lose a character. Those that are then invalid should be refused.</summary>
    private const int Deletions = 500;

    [GeneratedRegex("answered ([0-9]+) queries")]
    private static partial Regex QueryNote { get; }

    public void Run(string[] names)
    {
        IEnumerable<string> all = Directory.GetDirectories(folder).Order().Select(path => Path.GetFileName(path));
        Measures.Header(
            "Language", "Recall", "Valid samples", "F1", "F1 of the examples alone", "Deletions refused", "New samples",
            "Rules", "Queries", "CPU seconds", "MB");
        double[] scores = [.. (names.Length > 0 ? names : all).Select(Measure)];
        Console.WriteLine($"Mean F1 {scores.Average():F3}");
    }

    private static double F1(double recall, double precision) =>
        recall + precision == 0 ? 0 : 2 * recall * precision / (recall + precision);

    private static double Share<T>(IEnumerable<T> items, Func<T, bool> holds) =>
        items.Select(item => holds(item) ? 1.0 : 0).DefaultIfEmpty(double.NaN).Average();

    private double Measure(string name)
    {
        string seedsPath = Path.Combine(folder, name, "seeds.jsonl");
        HashSet<string> seeds = [.. TextInput.FromFile(seedsPath).ReadTexts()];
        string[] tests = [.. TextInput.FromFile(Path.Combine(folder, name, "test.jsonl")).ReadTexts()];

        using var scratch = new ScratchFolder();
        string path = scratch.PathOf("model.zip");
        string[] oracle = usesOracle ? ["--line-oracle", $"\"{checker}\" {name}"] : [];
        ChildProcess training = ChildProcess.Tool(["train", "format", seedsPath, "-o", path, .. oracle]);
        var model = (GrammarTransformer)new MLContext().Grammar().Load(path, out _);
        var parser = new Parser(model.Grammar);

        var random = new Random(1);
        string[] samples = [.. model.Grammar.SampleTexts(seed: 1).Take(Samples)];
        string[] damaged =
            [.. random.GetItems(tests, Deletions).Select(text => text.Remove(random.Next(text.Length), 1))];
        HashSet<string> valid = Valid(name, [.. samples, .. damaged]);

        double recall = Share(tests, Accepts);
        double precision = Share(samples, valid.Contains);
        Measures.Row(
            name,
            $"{recall:F3}",
            $"{precision:F3}",
            $"{F1(recall, precision):F3}",
            $"{F1(Share(tests, seeds.Contains), precision: 1):F3}",
            $"{Share(damaged.Where(text => !valid.Contains(text)), text => !Accepts(text)):F3}",
            $"{Share(samples, text => !seeds.Contains(text)):F2}",
            model.Grammar.Rules.Count,
            QueryNote.Match(string.Concat(model.Summary!.Notes)).Groups[1].Value,
            $"{training.CpuSeconds:F1}",
            $"{training.Megabytes:F0}");
        return F1(recall, precision);

        bool Accepts(string text) => parser.Read(text).Status == ParseStatus.Ok;
    }

    private HashSet<string> Valid(string name, string[] texts)
    {
        using Process process = Process.Start(
            new ProcessStartInfo(checker, [name]) { RedirectStandardInput = true, RedirectStandardOutput = true })!;
        HashSet<string> valid = [.. texts.Distinct().Where(IsValid)];
        process.StandardInput.Close();
        return valid;

        bool IsValid(string text)
        {
            process.StandardInput.WriteLine(JsonSerializer.Serialize(text));
            return (process.StandardOutput.ReadLine() ?? throw new IOException($"{checker} gave no answer.")) == "1";
        }
    }
}
