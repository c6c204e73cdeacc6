using Microsoft.ML;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Runs the tool's neural trainer on GUM's sentences, and scores the saved model on the development set.</summary>
internal static class NeuralBenchmark
{
    /// <param name="data">The data folder.</param>
    /// <param name="text">plain, mirrored, or punctuated for the treebank's own words.</param>
    /// <param name="seeds">The number of seeds.</param>
    /// <param name="options">Further options for the tool.</param>
    public static void Run(string data, string text, int seeds, string[] options)
    {
        Tree[] Load(string split) =>
            [.. TextInput.FromFile(Path.Combine(data, "gum", text == "punctuated" ? $"{split}.ptb" : $"{split}.plain.ptb")).ReadTreebank().Select(entry => text == "mirrored" ? Mirror(entry.Tree) : entry.Tree)];
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        var (sentences, path, context) = (Path.Combine(scratch.FullName, "train.txt"), Path.Combine(scratch.FullName, "model.zip"), new MLContext());
        File.WriteAllLines(sentences, Load("train").Select(tree => string.Join(' ', tree.Words())));
        IDataView dev = context.Data.LoadTreebank(TextInput.FromString(string.Join('\n', Load("dev").AsEnumerable())));

        Header("Text", "Seed", "Sentence F1", "Perplexity", "Seconds", "CPU s", "MB", "Scoring, CPU s");
        for (int seed = 1; seed <= seeds; seed++)
        {
            ChildProcess training = ChildProcess.Tool(["train", "neural", sentences, "-o", path, "--format", "text", "--seed", $"{seed}", .. options]);
            var (metrics, seconds) = Timed(() => context.Grammar().Evaluate(context.Model.Load(path, out _).Transform(dev)));
            Row(text, seed, $"{100 * metrics.Brackets!.SentenceF1:F1}", $"{metrics.Perplexity:F1}", $"{training.Seconds:F0}", $"{training.CpuSeconds:F0}", $"{training.Megabytes:F0}", $"{seconds:F0}");
        }

        scratch.Delete(recursive: true);
    }

    private static Tree Mirror(Tree tree) => tree.Children.IsEmpty ? tree : new(tree.Label, tree.Children.Reverse().Select(Mirror));
}
