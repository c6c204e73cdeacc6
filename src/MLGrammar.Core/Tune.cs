namespace MLGrammar;

internal static class Tune
{
    public static bool Redo;
    public static double[] V = new double[8];
    public static double Get(string name, double fallback) => Environment.GetEnvironmentVariable(name) is { } v ? double.Parse(v, System.Globalization.CultureInfo.InvariantCulture) : fallback;
}
