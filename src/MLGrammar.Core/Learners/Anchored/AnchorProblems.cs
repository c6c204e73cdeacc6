using static System.FormattableString;

namespace MLGrammar.Learners.Anchored;

/// <summary>Tells the user when a corpus does not seem to come from an anchored grammar, and what to try.</summary>
internal static class AnchorProblems
{
    private const string Advice = "Try Comino (comino) for a little language, or InsideOutside (em).";

    /// <summary>A sentence must be seen this often for its frequency to be a fair estimate.</summary>
    private const int MinSentenceCount = 30;

    /// <summary>Bounds the time that the check spends on parsing.</summary>
    private const int MaxSentencesChecked = 200;

    /// <summary>Caps one sentence's error in nats, which is infinite if it has no parse.</summary>
    private const double MaxSentenceError = 10;

    /// <summary>A greater mean error in nats, which is a factor of about 1.35, gets a warning.</summary>
    private const double MaxMeanError = 0.3;

    public static UnsuitableDataException NoAnchors(string cause) =>
        new($"The corpus has no usable anchors: {cause}. {Advice}");

    public static string SymbolLimit(int symbols) =>
        Invariant($"Each new symbol helped, up to the limit of {symbols} for a corpus of this size, so some may be ")
        + "missing. Give more sentences, or set Nonterminals (--nonterminals).";

    /// <summary>
    /// The commonest sentences' probabilities are known well, and the true grammar would match them. Returns a warning
    /// if this one does not, and otherwise null.
    /// </summary>
    public static string? CheckFit(Grammar grammar, Corpus corpus)
    {
        var parser = new Parser(grammar);
        IEnumerable<Example> commonest = corpus.Examples
            .Where(example => example.Occurrences >= MinSentenceCount)
            .OrderByDescending(example => example.Weight)
            .Take(MaxSentencesChecked);
        double[] errors = [.. commonest.Select(example => LogError(example, parser, corpus))];

        bool misses = errors.Length > 1 && errors.Average() > MaxMeanError;
        if (!misses)
            return null;

        double factor = Math.Exp(errors.Average());
        return Invariant($"The grammar misses the commonest sentences' frequencies by a factor of {factor:F1}, ")
            + $"so some kind of phrase probably has no anchor. {Advice}";
    }

    private static double LogError(Example example, Parser parser, Corpus corpus)
    {
        string[] words = Array.ConvertAll(example.Words.ToArray(), word => corpus.Words[word]);
        double predicted = parser.Read(words).LogProbability;
        double observed = Math.Log(example.Weight / corpus.Weight);
        return Math.Min(MaxSentenceError, Math.Abs(predicted - observed));
    }
}
