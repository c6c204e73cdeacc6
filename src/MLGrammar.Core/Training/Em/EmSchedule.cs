using MLGrammar.Engines.Full.Planning;

namespace MLGrammar.Training.Em;

/// <summary>The options of EM with every open choice made, from the size of the corpus and never from a clock.</summary>
internal sealed record EmSchedule(bool Online, int UpdatesPerPass, int Restarts, int MaxPasses, double HeldOutFraction, double Smoothing)
{
    private const int OnlineFrom = 4_000, HeldOutFrom = 1_000;
    private const int MaxBatchPasses = 500, MaxRestarts = 20;
    private const int SentencesPerUpdate = 500, PlannedUpdates = 2_400, MinOnlinePasses = 5, MaxOnlinePasses = 120;

    /// <summary>Restarts are added while one pass of each costs under this many multiplications in all.</summary>
    private const double RestartBudget = 1.5e9;

    public static EmSchedule For(Corpus corpus, ChartPlan plan, InsideOutsideOptions options)
    {
        bool plain = options.InitialGrammar is not null;
        bool online = options.Online ?? (!plain && corpus.Examples.Count >= OnlineFrom);
        double cost = corpus.Examples.Sum(example => plan.Cost(example.Length)), tokens = corpus.TokenCount;
        bool holdsOut = !plain && options.Iterations is null && corpus.SampleSize >= HeldOutFrom;

        // An update touches every weight, so a large vocabulary gets fewer of them.
        int updatesPerPass = Math.Max(2, corpus.Examples.Count / Math.Max(SentencesPerUpdate, plan.Table.WeightCount / 1000));
        return new(
            online,
            updatesPerPass,
            options.Restarts ?? (plain ? 1 : (int)Math.Clamp(RestartBudget / cost, 1, MaxRestarts)),
            options.Iterations ?? (online ? Math.Clamp(PlannedUpdates / updatesPerPass, MinOnlinePasses, MaxOnlinePasses) : MaxBatchPasses),
            options.HeldOutFraction ?? (holdsOut ? 0.05 : 0),
            options.Smoothing ?? (plain ? 0 : DefaultSmoothing(corpus, tokens)));
    }

    /// <summary>Follows the share of tokens whose word is seldom seen, which is next to nothing in a little language.</summary>
    private static double DefaultSmoothing(Corpus corpus, double tokens) =>
        Math.Clamp(0.25 * corpus.SumByWord(example => example.Occurrences).Where(count => count < 5).Sum() / tokens, 1e-6, 0.1);
}
