using System.Diagnostics;
using MLGrammar.Execution;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Measures what the cost model of docs/clusters.md needs to know about one pass of each learner.</summary>
/// <remarks>
/// A pass is timed alone, and as the first of several processes whose sums cost nothing. With n ranks at work, the
/// first takes shared + repeated and the second shared / n + repeated, which separates the work that is shared from the
/// work that each process repeats.
/// </remarks>
internal static class ClusterCostBenchmark
{
    private const int ClusterSize = 8;

    /// <summary>A neural step has only 32 sentences to deal out, which give work to no more ranks than this.</summary>
    private const int NeuralBusyRanks = 4;

    public static void Run(string data)
    {
        Corpus text = Corpus.FromSentences(File.ReadLines(Path.Combine(data, "gum", "train.plain.txt")));
        TextInput treebank = TextInput.FromFile(Path.Combine(data, "gum", "train.ptb"));
        Corpus trees = Corpus.FromTrees(treebank.ReadTreebank().Select(entry => entry.Tree));
        var em = new InsideOutsideOptions { Nonterminals = 30, Restarts = 1 };

        Header("A pass of", "Shared, s", "Repeated, s", "Messages", "MB");
        Measure(
            "EM, 30 nonterminals, batch",
            meter => InsideOutsideLearner.Train(text, meter.Attach(em with { Online = false })));
        Measure(
            "EM, 30 nonterminals, online",
            meter => InsideOutsideLearner.Train(text, meter.Attach(em with { Iterations = 100 })));
        Measure(
            "Latent EM, 16 states",
            meter => LatentSplitMergeLearner.Train(trees, meter.Attach(new LatentSplitMergeOptions { States = 16 })));
        Measure(
            "Neural, without guides",
            meter => NeuralLearner.Train(text, meter.Attach(new NeuralOptions { Guides = 0 })),
            NeuralBusyRanks);
    }

    private static void Measure(string name, Action<PassMeter> train, int busyRanks = ClusterSize)
    {
        PassMeter alone = PassMeter.Measure(size: 1, train);
        PassMeter inCluster = PassMeter.Measure(ClusterSize, train);

        double shared = (alone.Seconds - inCluster.Seconds) / (1 - (1.0 / busyRanks));
        double repeated = alone.Seconds - shared;
        Row(name, $"{shared:F2}", $"{repeated:F2}", inCluster.Messages, $"{inCluster.Bytes / BytesPerMegabyte:F1}");
    }

    /// <summary>A cluster that only counts, and a listener that times the second pass and ends training.</summary>
    private sealed class PassMeter(int size) : ICluster, IProgress<TrainingStep>
    {
        private readonly Stopwatch _clock = new();

        public int Rank => 0;

        public int Size => size;

        public double Seconds => _clock.Elapsed.TotalSeconds;

        public int Messages { get; private set; }

        public long Bytes { get; private set; }

        public static PassMeter Measure(int size, Action<PassMeter> train)
        {
            var meter = new PassMeter(size);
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

        public T Attach<T>(T options)
            where T : LearnerOptions
        {
            return options with { Cluster = size == 1 ? Clusters.Solo : this, Progress = this, Threads = 1 };
        }

        public void Sum(Span<double> values) => CountMessage(sizeof(double) * values.Length);

        public void Sum(Span<float> values) => CountMessage(sizeof(float) * values.Length);

        public void Report(TrainingStep value)
        {
            if (_clock.IsRunning)
                throw new OperationCanceledException();

            // The first pass has ended, and with it the work of starting up.
            Messages = 0;
            Bytes = 0;
            _clock.Start();
        }

        private void CountMessage(int bytes)
        {
            Messages++;
            Bytes += bytes;
        }
    }
}
