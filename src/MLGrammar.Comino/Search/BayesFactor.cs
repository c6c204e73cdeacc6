using MathNet.Numerics;

namespace MLGrammar.Comino.Search;

/// <summary>
/// The evidence in a context that two classes are congruent, so that a distance counts for as much as the data behind
/// it.
/// </summary>
/// <remarks>
/// A context's occurrences fall to the two classes beta-binomially: near their overall ratio if they are congruent,
/// and mostly to one of them if not. Let the first class have the share p of all their occurrences, and let them be
/// seen a and b times in the context. Then the log Bayes factor is R(p, a) + R(1 − p, b) − R(1, a + b), where R is
/// <see cref="LogRatio"/>. A context seen once says nothing.
/// </remarks>
internal static class BayesFactor
{
    /// <summary>The prior's concentration for congruent classes: the higher, the nearer to their ratio.</summary>
    private const double CongruentConcentration = 20;

    /// <summary>The same for other classes. Below one, the prior favours the extremes.</summary>
    private const double DistinctConcentration = 0.5;

    /// <summary>Much beyond this many factors, a rising factorial would overflow.</summary>
    private const int MaxDirectFactors = 100;

    private const int CachedTotals = 1024;

    private static readonly double[] TotalTerms =
        [.. Enumerable.Range(0, CachedTotals).Select(total => LogRatio(1, total))];

    /// <summary>The log factor from a class's contexts, if the other class had none of them.</summary>
    /// <param name="histogram">For each count, in how many contexts the class has it.</param>
    /// <param name="share">The class's share of the two classes' occurrences.</param>
    public static double IfUnshared(KeyValuePair<double, int>[] histogram, double share)
    {
        double sum = 0;
        foreach (var (count, contexts) in histogram)
            sum += contexts * (LogRatio(share, count) - TotalTerm(count));
        return sum;
    }

    /// <summary>What a context that both classes have adds to <see cref="IfUnshared"/>.</summary>
    public static double GainFromSharing(double count, double otherCount) =>
        TotalTerm(count) + TotalTerm(otherCount) - TotalTerm(count + otherCount);

    private static double TotalTerm(double count) =>
        count < TotalTerms.Length ? TotalTerms[(int)count] : LogRatio(1, count);

    /// <summary>The log of the ratio of the two hypotheses' rising factorials.</summary>
    private static double LogRatio(double share, double count)
    {
        double congruent = CongruentConcentration * share;
        double distinct = DistinctConcentration * share;
        if (count > MaxDirectFactors)
        {
            return SpecialFunctions.GammaLn(congruent + count) - SpecialFunctions.GammaLn(congruent)
                - SpecialFunctions.GammaLn(distinct + count) + SpecialFunctions.GammaLn(distinct);
        }

        double numerator = 1;
        double denominator = 1;
        for (int factor = 0; factor < count; factor++)
        {
            numerator *= congruent + factor;
            denominator *= distinct + factor;
        }

        return Math.Log(numerator / denominator);
    }
}
