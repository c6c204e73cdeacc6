using System.Diagnostics;
using Microsoft.ML;
using MLGrammar.Execution;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>The tool under mpirun on this machine, one thread to a rank, and what a cost model needs to know.</summary>
internal static class ClusterBenchmark
{
    private const int Rounds = 3;

    /// <param name="file">The training data.</param>
    /// <param name="ranks">The numbers of ranks to try. One is a plain process.</param>
    /// <param name="trainer">The trainer and its options.</param>
    public static void Run(string file, int[] ranks, string[] trainer)
    {
        DirectoryInfo scratch = Directory.CreateTempSubdirectory("mlgrammar");
        string path = Path.Combine(scratch.FullName, "model.zip");
        string[] Arguments(string model) => ["train", .. trainer, file, "-o", model, "--threads", "1"];
        (double Seconds, double Separate, double? LogLikelihood) Train(int count)
        {
            ChildProcess run = count == 1 ? ChildProcess.Tool(Arguments(path)) : ChildProcess.Run(new("mpirun", [
                .. Environment.IsPrivilegedProcess ? ["--allow-run-as-root"] : Array.Empty<string>(), "--oversubscribe", "-n", $"{count}", "dotnet", ChildProcess.ToolPath, .. Arguments(path), "--mpi"]));
            TrainingSummary summary = ((GrammarTransformer)new MLContext().Model.Load(path, out _)).Summary!;

            // Whole runs side by side show what the cores allow: equal shares wait for the slowest.
            Task<double>[] copies = [.. Enumerable.Range(0, count == 1 ? 0 : count).Select(copy => Task.Factory.StartNew(() => ChildProcess.Tool(Arguments($"{path}{copy}")).Seconds, TaskCreationOptions.LongRunning))];
            return (run.Seconds, count == 1 ? run.Seconds : copies.Max(copy => copy.Result) / count, summary.LogLikelihood ?? summary.Steps[^1].LogLikelihood);
        }

        // A shared host's speed drifts from one minute to the next, so the runs are interleaved.
        var rounds = Enumerable.Range(0, Rounds).Select(_ => Array.ConvertAll(ranks, Train)).ToArray();
        Header("Trainer", "Ranks", "Median seconds", "Gain in each round", "Gain of separate runs", "Last log-likelihood");
        foreach (var (index, count) in ranks.Index())
        {
            Row(
                string.Join(' ', trainer),
                count,
                $"{Median(rounds.Select(round => round[index].Seconds)):F1}",
                string.Join(", ", rounds.Select(round => $"{round[0].Seconds / round[index].Seconds:F2}")),
                string.Join(", ", rounds.Select(round => $"{round[0].Seconds / round[index].Separate:F2}")),
                $"{rounds[0][index].LogLikelihood:F4}");
        }

        scratch.Delete(recursive: true);
    }

    /// <summary>Times one pass as the first of 1 and of 8 processes whose sums cost nothing, which separates the work that is shared from the work that each repeats.</summary>
    public static void Costs(string data)
    {
        Corpus text = Corpus.FromSentences(File.ReadLines(Path.Combine(data, "gum", "train.plain.txt")));
        Corpus trees = Corpus.FromTrees(TextInput.FromFile(Path.Combine(data, "gum", "train.ptb")).ReadTreebank().Select(entry => entry.Tree));
        (string Name, Action<Meter> Train)[] learners =
        [
            ("EM, 30 nonterminals, batch", meter => InsideOutsideLearner.Train(text, meter.Apply(new InsideOutsideOptions { Nonterminals = 30, Restarts = 1, Online = false }))),
            ("EM, 30 nonterminals, online", meter => InsideOutsideLearner.Train(text, meter.Apply(new InsideOutsideOptions { Nonterminals = 30, Restarts = 1, Iterations = 100 }))),
            ("Latent EM, 16 states", meter => LatentSplitMergeLearner.Train(trees, meter.Apply(new LatentSplitMergeOptions { States = 16 }))),
            ("Neural, without guides", meter => NeuralLearner.Train(text, meter.Apply(new NeuralOptions { Guides = 0 }))),
        ];
        Header("A pass of", "Shared, s", "Repeated, s", "Messages", "MB");
        foreach (var (name, train) in learners)
        {
            Meter alone = Meter.Of(1, train), eighth = Meter.Of(Meter.Processes, train);
            double shared = (alone.Seconds - eighth.Seconds) / (1 - (1.0 / (name.StartsWith("Neural", StringComparison.Ordinal) ? 4 : Meter.Processes)));
            Row(name, $"{shared:F2}", $"{alone.Seconds - shared:F2}", eighth.Messages, $"{eighth.Bytes / 1e6:F1}");
        }
    }

    /// <summary>A cluster that only counts, and a listener that measures the second pass.</summary>
    private sealed class Meter(int size) : ICluster, IProgress<TrainingStep>
    {
        public const int Processes = 8;

        private readonly Stopwatch _clock = new();

        public int Rank => 0;

        public int Size => size;

        public double Seconds => _clock.Elapsed.TotalSeconds;

        public int Messages { get; private set; }

        public long Bytes { get; private set; }

        public static Meter Of(int size, Action<Meter> train)
        {
            var meter = new Meter(size);
            try
            {
                train(meter);
            }
            catch (OperationCanceledException)
            {
                meter._clock.Stop();
            }

            return meter;
        }

        public T Apply<T>(T options)
            where T : LearnerOptions => options with { Cluster = size == 1 ? Clusters.Solo : this, Progress = this, Threads = 1 };

        public void Sum(Span<double> values) => (Messages, Bytes) = (Messages + 1, Bytes + (sizeof(double) * values.Length));

        public void Sum(Span<float> values) => (Messages, Bytes) = (Messages + 1, Bytes + (sizeof(float) * values.Length));

        public void Report(TrainingStep value)
        {
            if (_clock.IsRunning)
                throw new OperationCanceledException();
            (Messages, Bytes) = (0, 0);
            _clock.Start();
        }
    }
}
