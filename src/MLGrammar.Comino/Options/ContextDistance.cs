namespace MLGrammar;

/// <summary>How COMINO compares the local contexts of two classes.</summary>
public enum ContextDistance
{
    /// <summary>The sum of the differences between the two distributions, from 0 to 2.</summary>
    L1,

    /// <summary>
    /// Pearson's chi-squared statistic over its degrees of freedom: about 1 for two samples of one distribution.
    /// </summary>
    ChiSquared,
}
