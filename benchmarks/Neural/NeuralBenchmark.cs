using Microsoft.ML;
using MLGrammar.Learners.Neural;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Runs the tool's neural trainer on a language, and scores the saved model.</summary>
internal static class NeuralBenchmark
{
    /// <param name="text">The language.</param>
    /// <param name="seeds">The number of seeds.</param>
    /// <param name="options">Further options for the tool.</param>
    public static void Run(NaturalText text, int seeds, string[] options)
    {
        using var scratch = new ScratchFolder();
        string sentencesPath = scratch.PathOf("train.txt");
        string modelPath = scratch.PathOf("model.zip");
        File.WriteAllLines(sentencesPath, text.Sentences);

        var context = new MLContext();
        IDataView gold = context.Data.LoadTreebank(TextInput.FromString(string.Join('\n', text.Gold.AsEnumerable())));

        Directions([text]);
        Console.WriteLine();
        Header("Seed", "Sentence F1", "Perplexity", "Seconds", "CPU s", "MB", "Scoring, CPU s");
        for (int seed = 1; seed <= seeds; seed++)
        {
            string[] command = ["train", "neural", sentencesPath, "-o", modelPath, "--format", "text"];
            ChildProcess training = ChildProcess.Tool([.. command, "--seed", $"{seed}", .. options]);
            var (metrics, scoringSeconds) = Timed(() =>
            {
                ITransformer model = context.Model.Load(modelPath, out _);
                return context.Grammar().Evaluate(model.Transform(gold));
            });

            Row(
                seed,
                $"{100 * metrics.Brackets!.SentenceF1:F1}",
                $"{metrics.Perplexity:F1}",
                $"{training.Seconds:F0}",
                $"{training.CpuSeconds:F0}",
                $"{training.Megabytes:F0}",
                $"{scoringSeconds:F0}");
        }
    }

    /// <summary>Prints the direction that each language's words show, beside the baselines of both sides.</summary>
    public static void Directions(IEnumerable<NaturalText> texts)
    {
        Header("Text", "Tokens", "Lean", "Direction", "Left branching, F1", "Right branching, F1");
        foreach (NaturalText text in texts)
        {
            Corpus corpus = Corpus.FromSentences(text.Sentences);
            var evidence = new DirectionEvidence(corpus);
            Row(
                text.Name,
                corpus.TokenWeight,
                $"{evidence.Lean:F2}",
                evidence.IsClear ? evidence.Likelier : $"Unsure: {(evidence.AllowsGuess ? evidence.Likelier : "none")}",
                $"{text.F1(UniformTrees.LeftBranching):F1}",
                $"{text.F1(UniformTrees.RightBranching):F1}");
        }
    }
}
