using System.Diagnostics;
using System.Globalization;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Execution;
using MLGrammar.Numerics;
using MLGrammar.Training.Em;

namespace MLGrammar.Benchmarks;

/// <summary>Times a whole EM pass (packing the weights, the E-step and the M-step) beside the PyTorch baseline's E-step.</summary>
internal static class EmPassBenchmark
{
    private const int Rounds = 3, RunsPerTurn = 4;
    private static readonly TimeSpan RoundLength = TimeSpan.FromSeconds(4);

    public static void Run(string data, string? peerScript)
    {
        double peak = CorePeak.Gflops();
        Console.WriteLine($"{(int)Hardware.BestWidth}-bit vectors; one core peaks at {peak:F0} GFLOP/s in float. Best times of {Rounds} interleaved rounds.\n");
        Console.WriteLine("| Workload | Log-likelihood | PyTorch's | PyTorch, s | One thread, s | Ratio | Two threads, s | Gain | Gain of two separate runs | GFLOP/s | Of peak |");
        Console.WriteLine("|---|---|---|---|---|---|---|---|---|---|---|");
        foreach (string workload in new[] { "small", "large" })
        {
            string grammarPath = Path.Combine(data, "em", $"{workload}.grammar"), textPath = Path.Combine(data, "em", $"{workload}.txt");
            Grammar grammar = Grammar.Load(grammarPath);
            Corpus corpus = Corpus.FromSentences(File.ReadLines(textPath)).Translate(grammar.Table.Words);
            Func<double> onOne = Pass(grammar, corpus, threads: 1), onTwo = Pass(grammar, corpus, threads: 2), other = Pass(grammar, corpus, threads: 1);
            var pair = new Team(2);
            Action[] runs = [() => onOne(), () => onTwo(), () => pair.For(2, (worker, _) => (worker == 0 ? onOne : other)())];
            var rounds = Enumerable.Range(0, Rounds).Select(_ => (Peer: Peer(peerScript, grammarPath, textPath), Ours: Best(runs))).ToArray();
            double peer = rounds.Min(round => round.Peer.Seconds);
            var (one, two, twice) = (rounds.Min(round => round.Ours[0]), rounds.Min(round => round.Ours[1]), rounds.Min(round => round.Ours[2]));
            double gflops = corpus.Examples.Sum(example => Flops(ChartPlan.Of(grammar.Table), example.Length)) / one / 1e9;
            Console.WriteLine($"| {workload} | {onOne():F3} | {rounds[0].Peer.LogLikelihood:F3} | {peer:F3} | {one:F4} | {peer / one:F1} | {two:F4} | {one / two:F2} | {2 * one / twice:F2} | {gflops:F0} | {gflops / peak:P0} |");
        }
    }

    private static Func<double> Pass(Grammar grammar, Corpus corpus, int threads)
    {
        var passes = new EmPasses(grammar.Table, new MaximizationStep(grammar.Table, corpus, smoothing: 0), new Team(threads), CancellationToken.None);
        var batches = new Batches(corpus, ChartPlan.Of(grammar.Table));
        double[] weights = new double[grammar.Weights.Length];
        return () =>
        {
            grammar.Weights.CopyTo(weights, 0);
            return passes.Batch(weights, batches).Log;
        };
    }

    /// <summary>Takes turns, so that a busy spell on the machine touches all the runs alike.</summary>
    private static double[] Best(Action[] runs)
    {
        double[] best = [.. runs.Select(_ => double.PositiveInfinity)];
        for (var round = Stopwatch.StartNew(); round.Elapsed < RoundLength;)
        {
            for (int turn = 0; turn < runs.Length * RunsPerTurn; turn++)
            {
                long began = Stopwatch.GetTimestamp();
                runs[turn / RunsPerTurn]();
                best[turn / RunsPerTurn] = Math.Min(best[turn / RunsPerTurn], Stopwatch.GetElapsedTime(began).TotalSeconds);
            }
        }

        return best;
    }

    /// <summary>Useful work only: no padding, idle lanes or recomputation. The outside pass costs two inside passes.</summary>
    private static double Flops(ChartPlan plan, int length) => 2 * 3 * plan.Blocks.Sum(block =>
    {
        double tensor = (double)block.MatrixRows * block.MatrixColumns;
        var widths = Enumerable.Range(2, length - 1).Select(width => (Spans: length - width + 1.0, Splits: block.Splits(width).Count)).Where(width => width.Splits > 0).ToArray();
        return block.Kind == BlockKind.Dense
            ? widths.Sum(width => width.Spans * (tensor + (width.Splits * block.MatrixRows)))
            : widths.Take(1).Sum(width => width.Spans * tensor) + widths.Sum(width => width.Spans * block.MatrixRows);
    });

    private static (double LogLikelihood, double Seconds) Peer(string? script, string grammarPath, string textPath)
    {
        if (script is null)
            return (double.NaN, double.NaN);
        var start = new ProcessStartInfo(Environment.GetEnvironmentVariable("PYTHON") ?? "python3", [script, grammarPath, textPath, "1"]);

        // These would hold OpenBLAS to an older, slower kernel.
        start.Environment.Remove("OPENBLAS_CORETYPE");
        start.Environment.Remove("OPENBLAS_L2_SIZE");
        double[] printed = Array.ConvertAll(TextInput.Tokenize(ChildProcess.Run(start).Output), field => double.Parse(field, CultureInfo.InvariantCulture));
        return (printed[0], printed[1]);
    }
}
