namespace MLGrammar.Training.Treebanks;

/// <summary>How many states each symbol can support where their number is fixed in advance.</summary>
internal static class StateBudget
{
    private const double Scale = 0.3;

    public static int Default(Skeleton skeleton) => (int)Math.Clamp(Math.Round(Math.Pow(skeleton.SymbolCounts.Sum(), 1.0 / 3) / 4.5), 4, 24);

    /// <summary>The start symbol has one state, and a rare symbol fewer than the most.</summary>
    public static int[] For(Skeleton skeleton, int most) => [1, .. skeleton.SymbolCounts.Skip(1).Select(count => (int)Math.Clamp(Scale * Math.Sqrt(count), 1, most))];
}
