namespace MLGrammar.Comino.Formats;
internal static class Tune
{
    public static double Get(string name, double value) => Environment.GetEnvironmentVariable("F_" + name) is { } text ? double.Parse(text) : value;
    public static readonly bool Verbose = Get("V", 0) > 0;
    public static IReadOnlyList<string> Words = [];
    public static string Show(IEnumerable<int> items) => string.Join(' ', items.Select(i => i < 0 ? Words[~i] : "N" + i));
    public static void Log(string text) { if (Verbose) Console.Error.WriteLine(text); }
}
