using Microsoft.ML;

namespace MLGrammar.Benchmarks;

/// <summary>Runs the tool's COMINO on the tag sequences of GUM's short sentences, and scores its brackets.</summary>
internal static class CominoTagsBenchmark
{
    private const int MaxWords = 10;

    private static readonly string[][] UsualFlags =
    [
        [],
        ["--algorithm", "paper"],
        ["--objective", "mutual-information"],
        ["--objective", "treebank"],
    ];

    /// <summary>Trains once with the given flags, or without any, once for each algorithm and objective.</summary>
    public static void Run(string data, string[] options)
    {
        Tree[] training = LoadTagTrees(data, "train");
        Tree[] dev = LoadTagTrees(data, "dev");
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        string treesPath = Path.Combine(scratch.FullName, "tags.ptb");
        string modelPath = Path.Combine(scratch.FullName, "model.zip");
        File.WriteAllLines(treesPath, training.Select(tree => tree.ToString()));

        PrintHeader(training, dev);
        string[][] runs = options.Length > 0 ? [options] : UsualFlags;
        foreach (string[] flags in runs)
        {
            var run = ChildProcess.Tool(["train", "comino", treesPath, "-o", modelPath, "--threads", "1", .. flags]);
            var model = (GrammarTransformer)new MLContext().Model.Load(modelPath, out _);
            PrintRow(flags, run, model.Grammar, training, dev);
        }

        scratch.Delete(recursive: true);
    }

    private static void PrintHeader(Tree[] training, Tree[] dev)
    {
        double trainingF1 = UnlabelledF1.Of(UniformTrees.RightBranching, training);
        double devF1 = UnlabelledF1.Of(UniformTrees.RightBranching, dev);
        Console.WriteLine(
            $"{training.Length} training and {dev.Length} development sentences, "
            + $"on which right branching has an F1 of {trainingF1:F1} and {devF1:F1}.\n");
        Console.WriteLine("| Options | CPU s | MB | Symbols | Rules | Training F1 | Dev F1 | Dev coverage |");
        Console.WriteLine("|---|---|---|---|---|---|---|---|");
    }

    private static void PrintRow(string[] flags, ChildProcess run, Grammar grammar, Tree[] training, Tree[] dev)
    {
        var parser = new Parser(grammar);
        double coverage = dev.Average(tree => parser.Read(tree.Words()).Status == ParseStatus.Ok ? 1 : 0);
        string[] cells =
        [
            string.Join(' ', flags),
            $"{run.CpuSeconds:F0}",
            $"{run.Megabytes:F0}",
            $"{grammar.Symbols.Count}",
            $"{grammar.Rules.Count}",
            $"{UnlabelledF1.Of(parser, training):F1}",
            $"{UnlabelledF1.Of(parser, dev):F1}",
            $"{coverage:P0}",
        ];
        Console.WriteLine($"| {string.Join(" | ", cells)} |");
    }

    private static Tree[] LoadTagTrees(string data, string split) => TextInput
        .FromFile(Path.Combine(data, "gum", $"{split}.plain.ptb"))
        .ReadTrees()
        .Where(entry => entry.Tree.WordCount <= MaxWords)
        .Select(entry => WithTagsAsWords(entry.Tree))
        .ToArray();

    private static Tree WithTagsAsWords(Tree tree) =>
        new(tree.Label, tree.IsPreterminal ? [new Tree(tree.Label)] : tree.Children.Select(WithTagsAsWords));
}
