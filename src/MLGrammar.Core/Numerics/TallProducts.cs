namespace MLGrammar.Numerics;

internal static class TallProducts
{
    public static int WidthFor(int rank) => TallMatrix.WidthFor(rank);
}
