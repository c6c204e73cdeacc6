using Microsoft.ML;
using static MLGrammar.Benchmarks.Measures;

namespace MLGrammar.Benchmarks;

/// <summary>Times one of the tool's trainers under mpirun on this machine, with one thread to a rank.</summary>
/// <param name="file">The training data.</param>
/// <param name="trainer">The trainer and its options.</param>
internal sealed class ClusterBenchmark(string file, string[] trainer)
{
    private const int Rounds = 3;

    /// <param name="rankCounts">The numbers of ranks to try. One is a plain process; gains are over the first.</param>
    public void Run(int[] rankCounts)
    {
        using var scratch = new ScratchFolder();
        string model = scratch.PathOf("model.zip");

        // A shared host's speed drifts from one minute to the next, so the runs are interleaved.
        var rounds = new Timing[Rounds][];
        for (int round = 0; round < Rounds; round++)
            rounds[round] = Array.ConvertAll(rankCounts, ranks => Measure(ranks, model));

        Header(
            "Trainer", "Ranks", "Median seconds", "Gain in each round", "Gain of separate runs", "Last log-likelihood");
        foreach (var (index, ranks) in rankCounts.Index())
        {
            Row(
                string.Join(' ', trainer),
                ranks,
                $"{Median(rounds.Select(round => round[index].Seconds)):F1}",
                string.Join(", ", rounds.Select(round => $"{round[0].Seconds / round[index].Seconds:F2}")),
                string.Join(", ", rounds.Select(round => $"{round[0].Seconds / round[index].IdealSeconds:F2}")),
                $"{rounds[0][index].LogLikelihood:F4}");
        }
    }

    private static double? LastLogLikelihood(string model)
    {
        var transformer = (GrammarTransformer)new MLContext().Model.Load(model, out _);
        TrainingSummary summary = transformer.Summary!;
        return summary.LogLikelihood ?? summary.Steps[^1].LogLikelihood;
    }

    private Timing Measure(int ranks, string model)
    {
        double seconds = ranks == 1 ? TimeAlone(model) : TimeUnderMpi(ranks, model);
        double? logLikelihood = LastLogLikelihood(model);
        double idealSeconds = ranks == 1 ? seconds : TimeSideBySide(ranks, model) / ranks;
        return new Timing(seconds, idealSeconds, logLikelihood);
    }

    private double TimeAlone(string model) => ChildProcess.Tool(ToolArguments(model)).Seconds;

    private double TimeUnderMpi(int ranks, string model)
    {
        string[] asRoot = Environment.IsPrivilegedProcess ? ["--allow-run-as-root"] : [];
        string[] tool = ["dotnet", ChildProcess.ToolPath, .. ToolArguments(model), "--mpi"];
        return ChildProcess.Run(new("mpirun", [.. asRoot, "--oversubscribe", "-n", $"{ranks}", .. tool])).Seconds;
    }

    /// <summary>Whole runs side by side show what the cores allow: equal shares wait for the slowest.</summary>
    private double TimeSideBySide(int copies, string model)
    {
        Task<double> Start(int copy) =>
            Task.Factory.StartNew(() => TimeAlone($"{model}{copy}"), TaskCreationOptions.LongRunning);

        Task<double>[] runs = [.. Enumerable.Range(0, copies).Select(Start)];
        return runs.Max(run => run.Result);
    }

    private string[] ToolArguments(string model) => ["train", .. trainer, file, "-o", model, "--threads", "1"];

    /// <param name="Seconds">The wall time of the job.</param>
    /// <param name="IdealSeconds">What it would take on these cores if all of its work were shared at no cost.</param>
    /// <param name="LogLikelihood">Shows that every number of ranks learns the same.</param>
    private sealed record Timing(double Seconds, double IdealSeconds, double? LogLikelihood);
}
