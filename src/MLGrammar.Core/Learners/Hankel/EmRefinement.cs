using MLGrammar.Engines.Full.Planning;
using static System.FormattableString;

namespace MLGrammar.Learners.Hankel;

/// <summary>Runs EM from the best spectral grammars. It learns from sentences of every length, and its result is a true distribution.</summary>
internal static class EmRefinement
{
    private const int Starts = 3, OnlineFrom = 1_000, MinPasses = 10, AmplePasses = 300, MaxLastPasses = 20;

    /// <summary>A few long sentences can cost more than all the rest, so they wait for the last passes.</summary>
    private const int LongestAtFirst = 30;

    /// <summary>The multiplications in the inside passes of one run.</summary>
    private const double Budget = 1e10;

    /// <summary>Null if no start ends better than the best spectral grammar.</summary>
    public static (Grammar Pcfg, Reading Origin)? Improve(SpectralRun run, HankelOptions options, List<Reading> readings)
    {
        var em = new InsideOutsideOptions
        {
            Seed = options.Seed,
            Threads = options.Threads,
            MaximumLength = options.MaximumLength,
            CancellationToken = options.CancellationToken,
            Progress = new Relay(run),
            Smoothing = Math.Clamp(0.25 * run.All.Words.Count / run.All.TokenCount, 1e-6, 0.01),
        };

        Corpus early = run.Training.Where(example => example.Length <= LongestAtFirst) is { Examples.Count: > 0 } shorter ? shorter : run.Training;
        Reading[] origins = [.. readings.Where(reading => reading.Trial.States > 0).OrderByDescending(reading => reading.Trial.Score).Take(Starts)];
        var (best, kept) = (Trial.None, default((Grammar Pcfg, Reading Origin)?));
        foreach (var (index, origin) in origins.Index())
        {
            run.Completion = 0.8 + (0.2 * index / origins.Length);
            Grammar start = NearestPcfg.Of(origin.Blocks, origin.Trial.States, run.All.Words, run.Random);
            int? passes = Affordable(start, early) is < AmplePasses and var most ? Math.Max(MinPasses, most) : null;
            Grammar end = InsideOutsideLearner.Train(early, em with { InitialGrammar = start, Iterations = passes, Online = passes is not null && early.Examples.Count >= OnlineFrom }).Grammar;
            if (origin.Trial with { Score = run.Score(end, $"EM from rank {origin.Trial.States}") } is var trial && trial.Beats(best))
                (best, kept) = (trial, (end, origin));
        }

        if (kept is not var (pcfg, source))
            return null;
        Grammar spectral = origins[0].Blocks.ToGrammar(origins[0].Trial.States);
        double gain = run.Advantage(pcfg, spectral);

        // The score has a floor, on which a grammar that parses nothing can beat a poor one that parses everything.
        if (gain < 0 && run.Covers(spectral))
        {
            run.Notes.Add("EM did not improve on the spectral grammar.");
            return null;
        }

        run.Notes.Add(gain < 0 ? "EM's grammar was kept, as the spectral one misses many sentences." : Invariant($"EM raised the score by {gain:F1} nats."));
        if (early == run.All)
            return kept;
        return (InsideOutsideLearner.Train(run.All, em with { InitialGrammar = pcfg, Iterations = Math.Clamp(Affordable(pcfg, run.All), 2, MaxLastPasses) }).Grammar, source);
    }

    private static int Affordable(Grammar grammar, Corpus corpus) => (int)Math.Min(AmplePasses, Budget / corpus.Examples.Sum(example => ChartPlan.Of(grammar.Table).Cost(example.Length)));

    private sealed class Relay(SpectralRun run) : IProgress<TrainingStep>
    {
        public void Report(TrainingStep value) => run.Report(value with { Stage = "EM" });
    }
}
