using Microsoft.ML;

namespace MLGrammar.Benchmarks;

/// <summary>Runs the tool's COMINO on the tag sequences of GUM's short sentences, and scores its brackets.</summary>
internal static class CominoTagsBenchmark
{
    private const int MostWords = 10;

    public static void Run(string data, string[] options)
    {
        Tree[] Load(string split) =>
            [.. TextInput.FromFile(Path.Combine(data, "gum", $"{split}.plain.ptb")).ReadTrees().Select(entry => entry.Tree).Where(tree => tree.WordCount <= MostWords).Select(OverTags)];
        var (training, dev) = (Load("train"), Load("dev"));
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        var (trees, path) = (Path.Combine(scratch.FullName, "tags.ptb"), Path.Combine(scratch.FullName, "model.zip"));
        File.WriteAllLines(trees, training.Select(tree => tree.ToString()));

        double Baseline(Tree[] gold) => 100 * CominoTargetsBenchmark.BracketF1(gold, tree => RightBranching(tree.Words()));
        Console.WriteLine($"{training.Length} training and {dev.Length} development sentences, on which right branching has an F1 of {Baseline(training):F1} and {Baseline(dev):F1}.\n");
        Console.WriteLine("| Options | CPU s | MB | Symbols | Rules | Training F1 | Dev F1 | Dev coverage |\n|---|---|---|---|---|---|---|---|");
        foreach (string[] flags in options.Length > 0 ? [options] : new string[][] { [], ["--objective", "mutual-information"], ["--objective", "treebank"] })
        {
            ChildProcess run = ChildProcess.Tool(["train", "comino", trees, "-o", path, "--threads", "1", .. flags]);
            var model = (GrammarTransformer)new MLContext().Model.Load(path, out _);
            var parser = new Parser(model.Grammar);
            Console.WriteLine($"| {string.Join(' ', flags)} | {run.CpuSeconds:F0} | {run.Megabytes:F0} | {model.Grammar.Symbols.Count} | {model.Grammar.Rules.Count} "
                + $"| {100 * CominoTargetsBenchmark.BracketF1(parser, training):F1} | {100 * CominoTargetsBenchmark.BracketF1(parser, dev):F1} "
                + $"| {dev.Average(tree => parser.Read(tree.Words()).Status == ParseStatus.Ok ? 1 : 0):P0} |");
        }

        scratch.Delete(recursive: true);
    }

    private static Tree OverTags(Tree tree) => new(tree.Label, tree.IsPreterminal ? [new Tree(tree.Label)] : tree.Children.Select(OverTags));

    private static Tree RightBranching(string[] words) => new("X", words.Length == 1 ? [new Tree(words[0])] : [new Tree(words[0]), RightBranching(words[1..])]);
}
