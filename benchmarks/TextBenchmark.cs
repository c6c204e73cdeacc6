using Microsoft.ML;

namespace MLGrammar.Benchmarks;

/// <summary>Runs one of the tool's trainers on GUM's plain text, and scores the saved model on the development set.</summary>
internal static class TextBenchmark
{
    public static void Run(string data, string[] trainer)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        string path = Path.Combine(scratch.FullName, "model.zip");
        ChildProcess training = ChildProcess.Tool(["train", .. trainer, Path.Combine(data, "gum", "train.plain.txt"), "-o", path]);
        var context = new MLContext();
        var model = (GrammarTransformer)context.Model.Load(path, out _);
        scratch.Delete(recursive: true);

        IDataView dev = context.Data.LoadTreebank(Path.Combine(data, "gum", "dev.plain.ptb"));
        GrammarMetrics Evaluate(Decoding decoding) => context.Grammar().Evaluate(model.With(decoding: decoding).Transform(dev));
        GrammarMetrics viterbi = Evaluate(Decoding.Viterbi), marginal = Evaluate(Decoding.MaxMarginal);
        Console.WriteLine("| Symbols | Passes | Seconds | MB | Coverage | Perplexity | Sentence F1, Viterbi | Sentence F1, max-marginal |\n|---|---|---|---|---|---|---|---|");
        Console.WriteLine($"| {model.Grammar.Symbols.Count} | {model.Summary!.Steps.Count} | {training.Seconds:F0} | {training.Megabytes:F0} | {viterbi.Coverage:P1} | {viterbi.Perplexity:F1} "
            + $"| {100 * viterbi.Brackets!.SentenceF1:F1} | {100 * marginal.Brackets!.SentenceF1:F1} |");
    }
}
