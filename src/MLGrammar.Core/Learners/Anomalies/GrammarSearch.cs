using MLGrammar.Model;
using MLGrammar.Training;
using MLGrammar.Training.Em;

namespace MLGrammar.Learners.Anomalies;

/// <summary>Learns a PCFG by EM, and keeps it only if it predicts held-out rows better than the trigram.</summary>
/// <remarks>That happens where the data is nested. Elsewhere the detector stays linear in a row's length.</remarks>
internal static class GrammarSearch
{
    /// <summary>The first folds are held out from the grammar, to judge it and to calibrate its evidence.</summary>
    public const int HeldOutFolds = 2;

    private const int Nonterminals = 12;

    /// <summary>A grammar of that size cannot tell more events apart.</summary>
    private const int MaxWords = 40;

    /// <summary>With fewer distinct rows the trigram has them by heart, or the held-out ones prove nothing.</summary>
    private const int MinDistinctRows = 50;

    /// <summary>Rows are sampled until the cubes of their lengths sum to this: about a second for each start.</summary>
    private const double MaxWork = 1e6;

    /// <summary>EM often ends in a poor optimum, so a grammar that comes close is tried again this often.</summary>
    private const int Restarts = 5;

    /// <summary>Close means a held-out surprisal that is over the trigram's by less than this share of it.</summary>
    private const double MaxShortfall = 0.15;

    /// <summary>Ten times EM's own, since the last passes change no alarm.</summary>
    private const double Tolerance = 1e-4;

    public static Grammar? Run(Folds folds, Vocabulary words, AnomalyDetectorOptions options)
    {
        if (words.Count > MaxWords)
            return null;

        Row[] training = folds.Outside(0, HeldOutFolds);
        Random random = Seeds.ForRun(options);
        Corpus sample = Sample(training, words, random);
        Corpus heldOut = Sample(folds.Inside(0, HeldOutFolds), words, random);
        if (sample.Examples.Count < MinDistinctRows || heldOut.Examples.Count == 0)
            return null;

        var trigram = new OrderEvidence([.. training.Select(row => new Observation(row.Events, row.Count))]);

        Grammar first = Train(sample, options, restarts: 1, random);
        if (Shortfall(first) > MaxShortfall * Total(trigram.Surprisal))
            return null;

        Grammar restarted = Train(sample, options, Restarts, random);
        Grammar best = new[] { first, restarted }.MinBy(Shortfall)!;
        return Shortfall(best) < 0 ? best : null;

        // By how many nats a grammar predicts the held-out rows worse than the trigram does.
        double Shortfall(Grammar grammar) => Total(new GrammarEvidence(grammar, words, trigram).LogRatio);

        double Total(Func<int[], double> measure) =>
            heldOut.Examples.Sum(example => example.Weight * measure([.. example.Words]));
    }

    private static Corpus Sample(Row[] rows, Vocabulary words, Random random)
    {
        IEnumerable<Example> examples =
            from row in rows
            where row.Events.Length <= GrammarEvidence.MaxLength
            select new Example(row.Events, tree: null, row.Count, row.Count);
        var sample = new Corpus(words, examples);
        while (sample.Examples.Sum(example => Math.Pow(example.Length, 3)) > MaxWork)
        {
            // Halving each count by coin tosses keeps the rows' proportions.
            sample = sample.Split(0.5, random).Kept;
        }

        return sample;
    }

    private static Grammar Train(Corpus sample, AnomalyDetectorOptions options, int restarts, Random random)
    {
        var em = new InsideOutsideOptions
        {
            Nonterminals = Nonterminals,
            Restarts = restarts,
            RareWordThreshold = 1,
            HeldOutFraction = 0,
            Tolerance = Tolerance,
            Seed = random.Next(),
            Threads = options.Threads,
            Progress = options.Progress,
            CancellationToken = options.CancellationToken,
        };
        return EmTraining.Run(sample.Compact(), em).Grammar;
    }
}
