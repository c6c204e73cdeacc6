namespace MLGrammar.Training.Treebanks;

/// <summary>How many states each symbol can support, where their number is fixed in advance.</summary>
internal static class StateBudget
{
    /// <summary>A symbol gets at most this many states for each unit of the square root of its count.</summary>
    private const double StatesPerRootCount = 0.3;

    /// <summary>
    /// A binary rule over m states has m³ weights, so the default grows as the cube root of the treebank's size. It is
    /// that root over this divisor, within the two bounds below.
    /// </summary>
    private const double CubeRootDivisor = 4.5;
    private const int MinDefaultStates = 4;
    private const int MaxDefaultStates = 24;

    /// <summary>The states of each symbol. The start symbol has one, and a rare symbol fewer than the limit.</summary>
    /// <param name="skeleton">The treebank.</param>
    /// <param name="maxStates">The limit; null to choose it by the treebank's size.</param>
    public static int[] For(Skeleton skeleton, int? maxStates)
    {
        int limit = maxStates ?? DefaultLimit(skeleton);
        int StatesFor(double count) => (int)Math.Clamp(StatesPerRootCount * Math.Sqrt(count), 1, limit);

        return [1, .. skeleton.SymbolCounts.Skip(1).Select(StatesFor)];
    }

    private static int DefaultLimit(Skeleton skeleton)
    {
        double cubeRoot = Math.Pow(skeleton.TotalCount, 1.0 / 3);
        return (int)Math.Clamp(Math.Round(cubeRoot / CubeRootDivisor), MinDefaultStates, MaxDefaultStates);
    }
}
