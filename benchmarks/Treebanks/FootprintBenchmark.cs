namespace MLGrammar.Benchmarks;

/// <summary>A GUM parser's memory, speed and start under several builds of the tool, such as two releases.</summary>
internal static class FootprintBenchmark
{
    private const int Starts = 7;

    /// <param name="data">The data folder.</param>
    /// <param name="toolsAndModels">Each tool's .dll, then its model. A model that is missing is trained by it.</param>
    public static void Run(string data, string[] toolsAndModels)
    {
        string development = Path.Combine(data, "gum", "dev.ptb");
        Tree[] gold = [.. TextInput.FromFile(development).ReadTrees().Select(entry => entry.Tree)];
        (string Tool, string Model)[] builds = [.. toolsAndModels.Chunk(2).Select(pair => (pair[0], pair[1]))];
        foreach (var (tool, model) in builds.Where(build => !File.Exists(build.Model)))
            RunTool(tool, "train", "latent-em", Path.Combine(data, "gum", "train.ptb"), "-o", model);

        using var scratch = new ScratchFolder();
        string sentences = scratch.PathOf("dev.txt");
        string oneSentence = scratch.PathOf("one.txt");
        File.WriteAllLines(sentences, gold.Select(TreebankBenchmark.SentenceOf));
        File.WriteAllText(oneSentence, "The cook does n't stir the soup .\n");

        // The builds take turns, so that they meet the same load.
        ChildProcess[][] rounds =
        [
            .. Enumerable.Range(0, Starts).Select(_ =>
                Array.ConvertAll(builds, build => RunTool(build.Tool, "parse", build.Model, oneSentence))),
        ];

        Console.WriteLine(
            "| Tool | Model | File, MB | F1 | Sentences a second | Parsing, MB "
            + "| One sentence: MB | CPU s | median s | worst s |\n|---|---|---|---|---|---|---|---|---|---|");
        foreach (var (index, (tool, model)) in builds.Index())
        {
            ChildProcess parsing = RunTool(tool, "parse", model, sentences);
            Console.WriteLine(Row(tool, model, gold, parsing, [.. rounds.Select(round => round[index])]));
        }
    }

    private static string Row(string tool, string model, Tree[] gold, ChildProcess parsing, ChildProcess[] starts)
    {
        double f1 = 100 * ParserResult.Evaluate(gold, parsing.Output).Labelled.F1;
        double startCpu = Median(start => start.CpuSeconds);
        double fileSize = new FileInfo(model).Length / Measures.BytesPerMegabyte;
        return $"| {tool} | {Path.GetFileName(model)} | {fileSize:F1} | {f1:F2} "
            + $"| {gold.Length / (parsing.CpuSeconds - startCpu):F0} | {parsing.Megabytes:F0} "
            + $"| {Median(start => start.Megabytes):F0} | {startCpu:F2} "
            + $"| {Median(start => start.Seconds):F2} | {starts.Max(start => start.Seconds):F2} |";

        double Median(Func<ChildProcess, double> measure) => starts.Select(measure).Order().ElementAt(Starts / 2);
    }

    private static ChildProcess RunTool(string tool, params string[] arguments) =>
        ChildProcess.Run(new("dotnet", [tool, .. arguments, "--threads", "1"]));
}
