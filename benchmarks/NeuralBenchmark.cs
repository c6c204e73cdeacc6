using Microsoft.ML;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Runs the tool's neural trainer on GUM, and scores the saved model on the development set.</summary>
internal static class NeuralBenchmark
{
    /// <param name="data">The data folder.</param>
    /// <param name="text">plain, mirrored, or punctuated for the treebank's own words.</param>
    /// <param name="seeds">The number of seeds.</param>
    /// <param name="options">Further options for the tool.</param>
    public static void Run(string data, string text, int seeds, string[] options)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        string sentencesPath = Path.Combine(scratch.FullName, "train.txt");
        string modelPath = Path.Combine(scratch.FullName, "model.zip");
        File.WriteAllLines(sentencesPath, Load(data, "train", text).Select(tree => string.Join(' ', tree.Words())));

        var context = new MLContext();
        string devTreebank = string.Join('\n', Load(data, "dev", text));
        IDataView dev = context.Data.LoadTreebank(TextInput.FromString(devTreebank));

        Header("Text", "Seed", "Sentence F1", "Perplexity", "Seconds", "CPU s", "MB", "Scoring, CPU s");
        for (int seed = 1; seed <= seeds; seed++)
        {
            string[] command = ["train", "neural", sentencesPath, "-o", modelPath, "--format", "text"];
            ChildProcess training = ChildProcess.Tool([.. command, "--seed", $"{seed}", .. options]);
            var (metrics, scoringSeconds) = Timed(() =>
            {
                ITransformer model = context.Model.Load(modelPath, out _);
                return context.Grammar().Evaluate(model.Transform(dev));
            });

            Row(
                text,
                seed,
                $"{100 * metrics.Brackets!.SentenceF1:F1}",
                $"{metrics.Perplexity:F1}",
                $"{training.Seconds:F0}",
                $"{training.CpuSeconds:F0}",
                $"{training.Megabytes:F0}",
                $"{scoringSeconds:F0}");
        }

        scratch.Delete(recursive: true);
    }

    private static IEnumerable<Tree> Load(string data, string split, string text)
    {
        string file = text == "punctuated" ? $"{split}.ptb" : $"{split}.plain.ptb";
        TextInput input = TextInput.FromFile(Path.Combine(data, "gum", file));
        IEnumerable<Tree> trees = input.ReadTreebank().Select(entry => entry.Tree);
        return text == "mirrored" ? trees.Select(Mirror) : trees;
    }

    private static Tree Mirror(Tree tree) =>
        tree.Children.IsEmpty ? tree : new(tree.Label, tree.Children.Reverse().Select(Mirror));
}
