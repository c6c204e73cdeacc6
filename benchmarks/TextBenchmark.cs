using Microsoft.ML;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>
/// Runs one of the tool's trainers on GUM's plain text, and scores the saved model on the development set.
/// </summary>
internal static class TextBenchmark
{
    /// <param name="data">The folder that holds gum/.</param>
    /// <param name="trainer">The trainer and its options.</param>
    public static void Run(string data, string[] trainer)
    {
        using var scratch = new ScratchFolder();
        string path = scratch.PathOf("model.zip");
        string text = Path.Combine(data, "gum", "train.plain.txt");
        ChildProcess training = ChildProcess.Tool(["train", .. trainer, text, "-o", path]);

        var context = new MLContext();
        var model = (GrammarTransformer)context.Model.Load(path, out _);
        IDataView dev = context.Data.LoadTreebank(Path.Combine(data, "gum", "dev.plain.ptb"));
        GrammarMetrics viterbi = Evaluate(Decoding.Viterbi);
        GrammarMetrics maxMarginal = Evaluate(Decoding.MaxMarginal);

        Header(
            "Symbols",
            "Passes",
            "Seconds",
            "MB",
            "Coverage",
            "Perplexity",
            "Sentence F1, Viterbi",
            "Sentence F1, max-marginal");
        Row(
            model.Grammar.Symbols.Count,
            model.Summary!.Steps.Count,
            $"{training.Seconds:F0}",
            $"{training.Megabytes:F0}",
            $"{viterbi.Coverage:P1}",
            $"{viterbi.Perplexity:F1}",
            $"{100 * viterbi.Brackets!.SentenceF1:F1}",
            $"{100 * maxMarginal.Brackets!.SentenceF1:F1}");

        GrammarMetrics Evaluate(Decoding decoding) =>
            context.Grammar().Evaluate(model.With(decoding: decoding).Transform(dev));
    }
}
