using MLGrammar.Engines.Full.Planning;

namespace MLGrammar.Training.Em;

/// <summary>The options of EM with every open choice made.</summary>
/// <remarks>
/// The choices follow the size of the corpus and never a clock, so a run can be repeated. With an initial grammar EM is
/// by default plain: batch, one start, unsmoothed, and with nothing held out.
/// </remarks>
internal sealed record EmSchedule
{
    /// <summary>From this many distinct sentences, a pass has enough minibatches for stepwise EM to pay.</summary>
    private const int MinOnlineSentences = 4_000;

    /// <summary>From this many sentences, the held-out share has some fifty, enough to tell when to stop.</summary>
    private const int MinHeldOutSampleSize = 1_000;
    private const double DefaultHeldOutFraction = 0.05;

    private const int MaxBatchPasses = 500;

    /// <summary>Stepwise EM makes about this many updates in all, within bounds on its passes.</summary>
    private const int PlannedUpdates = 2_400;
    private const int MinOnlinePasses = 5;
    private const int MaxOnlinePasses = 120;

    /// <summary>An update touches every weight, so a large grammar gets more sentences for each.</summary>
    private const int MinSentencesPerUpdate = 500;
    private const int WeightsPerSentence = 1_000;

    /// <summary>Restarts are added while one pass of each costs under this many multiplications in all.</summary>
    private const double RestartBudget = 1.5e9;

    /// <summary>
    /// Smoothing is a quarter of the share of tokens whose word is seen under five times, within bounds.
    /// </summary>
    private const double SmoothingPerRareToken = 0.25;
    private const int RareWordCount = 5;
    private const double MinSmoothing = 1e-6;
    private const double MaxSmoothing = 0.1;

    public required bool Online { get; init; }

    public required int UpdatesPerPass { get; init; }

    public required int Restarts { get; init; }

    public required int MaxPasses { get; init; }

    public required double HeldOutFraction { get; init; }

    public required double Smoothing { get; init; }

    public static EmSchedule For(Corpus corpus, ChartPlan plan, InsideOutsideOptions options)
    {
        bool plain = options.InitialGrammar is not null;
        bool online = options.Online ?? (!plain && corpus.Examples.Count >= MinOnlineSentences);
        bool holdsOut = !plain && options.Iterations is null && corpus.SampleSize >= MinHeldOutSampleSize;

        int sentencesPerUpdate = Math.Max(MinSentencesPerUpdate, plan.Table.WeightCount / WeightsPerSentence);
        int updatesPerPass = Math.Max(2, corpus.Examples.Count / sentencesPerUpdate);
        int onlinePasses = Math.Clamp(PlannedUpdates / updatesPerPass, MinOnlinePasses, MaxOnlinePasses);
        return new EmSchedule
        {
            Online = online,
            UpdatesPerPass = updatesPerPass,
            Restarts = options.Restarts ?? (plain ? 1 : AffordableRestarts(corpus, plan, options.MaxRestarts)),
            MaxPasses = options.Iterations ?? (online ? onlinePasses : MaxBatchPasses),
            HeldOutFraction = options.HeldOutFraction ?? (holdsOut ? DefaultHeldOutFraction : 0),
            Smoothing = options.Smoothing ?? (plain ? 0 : DefaultSmoothing(corpus)),
        };
    }

    private static int AffordableRestarts(Corpus corpus, ChartPlan plan, int maxRestarts)
    {
        double passCost = corpus.Examples.Sum(example => plan.Cost(example.Length));
        return (int)Math.Clamp(RestartBudget / passCost, 1, maxRestarts);
    }

    /// <summary>Next to nothing in a little language, where every word is frequent.</summary>
    private static double DefaultSmoothing(Corpus corpus)
    {
        double[] wordCounts = corpus.SumByWord(example => example.Occurrences);
        double rareTokens = wordCounts.Where(count => count < RareWordCount).Sum();
        return Math.Clamp(SmoothingPerRareToken * rareTokens / corpus.TokenCount, MinSmoothing, MaxSmoothing);
    }
}
