using System.Diagnostics;
using System.Globalization;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Numerics;
using MLGrammar.Training.Em;

namespace MLGrammar.Benchmarks;

/// <summary>
/// Times a whole EM pass (packing the weights, the E-step and the M-step) beside the PyTorch baseline's E-step.
/// </summary>
internal static class EmPassBenchmark
{
    private const int Rounds = 3;
    private const int RunsPerTurn = 4;
    private const int FlopsPerMultiplyAdd = 2;

    /// <summary>The outside pass costs two inside passes.</summary>
    private const int InsidePassesPerEmPass = 3;

    private static readonly TimeSpan RoundLength = TimeSpan.FromSeconds(4);

    private static readonly string[] Columns =
    [
        "Workload", "Log-likelihood", "PyTorch's", "PyTorch, s", "One thread, s", "Ratio", "Two threads, s", "Gain",
        "Gain of two separate runs", "GFLOP/s", "Of peak",
    ];

    public static void Run(string data, string? peerScript)
    {
        double peak = CorePeak.Gflops();
        Console.WriteLine(
            $"{(int)Hardware.BestWidth}-bit vectors; one core peaks at {peak:F0} GFLOP/s in float. "
            + $"Best times of {Rounds} interleaved rounds.\n");

        PrintRow(Columns);
        Console.WriteLine("|" + string.Concat(Columns.Select(_ => "---|")));
        foreach (string workload in new[] { "small", "large" })
            RunWorkload(data, workload, peerScript, peak);
    }

    private static void RunWorkload(string data, string workload, string? peerScript, double peak)
    {
        string grammarPath = Path.Combine(data, "em", $"{workload}.grammar");
        string textPath = Path.Combine(data, "em", $"{workload}.txt");
        Grammar grammar = Grammar.Load(grammarPath);
        Corpus corpus = Corpus.FromSentences(File.ReadLines(textPath)).Translate(grammar.Table.Words);

        // Two separate runs share nothing, so they show the most that a second core can give on this machine.
        Func<double> onOneThread = Pass(grammar, corpus, threads: 1);
        Func<double> onTwoThreads = Pass(grammar, corpus, threads: 2);
        Func<double>[] separate = [onOneThread, Pass(grammar, corpus, threads: 1)];
        var pair = new Team(2);
        var one = new TimedRun(() => onOneThread());
        var two = new TimedRun(() => onTwoThreads());
        var twoSeparate = new TimedRun(() => pair.For(2, (worker, _) => separate[worker]()));

        var peers = new List<(double LogLikelihood, double Seconds)>();
        for (int round = 0; round < Rounds; round++)
        {
            peers.Add(RunPeer(peerScript, grammarPath, textPath));
            TakeTurns([one, two, twoSeparate]);
        }

        double peerSeconds = peers.Min(peer => peer.Seconds);
        ChartPlan plan = ChartPlan.Of(grammar.Table);
        double gflops = corpus.Examples.Sum(example => Flops(plan, example.Length)) / one.BestSeconds / 1e9;
        PrintRow(
            workload,
            $"{onOneThread():F3}",
            $"{peers[0].LogLikelihood:F3}",
            $"{peerSeconds:F3}",
            $"{one.BestSeconds:F4}",
            $"{peerSeconds / one.BestSeconds:F1}",
            $"{two.BestSeconds:F4}",
            $"{one.BestSeconds / two.BestSeconds:F2}",
            $"{2 * one.BestSeconds / twoSeparate.BestSeconds:F2}",
            $"{gflops:F0}",
            $"{gflops / peak:P0}");
    }

    private static void PrintRow(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    /// <summary>One EM pass, always from the grammar's own weights, which returns the log-likelihood.</summary>
    private static Func<double> Pass(Grammar grammar, Corpus corpus, int threads)
    {
        var maximization = new MaximizationStep(grammar.Table, corpus, smoothing: 0);
        var passes = new EmPasses(grammar.Table, maximization, new Team(threads), CancellationToken.None);
        var batches = new Batches(corpus, ChartPlan.Of(grammar.Table));
        double[] weights = new double[grammar.Weights.Length];
        return () =>
        {
            grammar.Weights.CopyTo(weights, 0);
            return passes.Batch(weights, batches).Log;
        };
    }

    /// <summary>Takes turns for one round, so that a busy spell on the machine touches all the runs alike.</summary>
    private static void TakeTurns(TimedRun[] runs)
    {
        var round = Stopwatch.StartNew();
        while (round.Elapsed < RoundLength)
        {
            foreach (TimedRun run in runs)
            {
                for (int repeat = 0; repeat < RunsPerTurn; repeat++)
                    run.Time();
            }
        }
    }

    /// <summary>Useful work only: no padding, idle lanes or recomputation.</summary>
    private static double Flops(ChartPlan plan, int length) =>
        FlopsPerMultiplyAdd * InsidePassesPerEmPass * plan.Blocks.Sum(block => InsideMultiplyAdds(block, length));

    private static double InsideMultiplyAdds(RuleBlock block, int length)
    {
        double tensor = (double)block.MatrixRows * block.MatrixColumns;
        double total = 0;
        bool isNarrowest = true;
        for (int width = 2; width <= length; width++)
        {
            int splits = block.Splits(width).Count;
            if (splits == 0)
                continue;

            // The dense kernel applies the tensor to every span. The word kernel applies it to every word that it
            // uses, and those are as many as its narrowest spans.
            double spans = length - width + 1;
            if (block.Kind == BlockKind.Dense)
                total += spans * (tensor + (splits * block.MatrixRows));
            else
                total += spans * (block.MatrixRows + (isNarrowest ? tensor : 0));
            isNarrowest = false;
        }

        return total;
    }

    private static (double LogLikelihood, double Seconds) RunPeer(string? script, string grammarPath, string textPath)
    {
        if (script is null)
            return (double.NaN, double.NaN);

        string python = Environment.GetEnvironmentVariable("PYTHON") ?? "python3";
        var start = new ProcessStartInfo(python, [script, grammarPath, textPath, "1"]);

        // These would hold OpenBLAS to an older, slower kernel.
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");

        string[] fields = TextInput.Tokenize(ChildProcess.Run(start).Output);
        double[] numbers = Array.ConvertAll(fields, field => double.Parse(field, CultureInfo.InvariantCulture));
        return (numbers[0], numbers[1]);
    }

    /// <summary>An action, and the shortest time that it has taken.</summary>
    private sealed class TimedRun(Action action)
    {
        public double BestSeconds { get; private set; } = double.PositiveInfinity;

        public void Time()
        {
            long began = Stopwatch.GetTimestamp();
            action();
            BestSeconds = Math.Min(BestSeconds, Stopwatch.GetElapsedTime(began).TotalSeconds);
        }
    }
}
