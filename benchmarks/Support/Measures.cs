using System.Diagnostics;

namespace MLGrammar.Benchmarks;

/// <summary>Timing, medians and tables.</summary>
internal static class Measures
{
    /// <summary>Every string of 1 to <paramref name="longest"/> words, shortest first.</summary>
    public static IEnumerable<string[]> AllStrings(IReadOnlyList<string> words, int longest) => longest == 0
        ? []
        : [.. words.Select(word => new[] { word }), .. AllStrings(words, longest - 1).SelectMany(start => words.Select(word => (string[])[.. start, word]))];

    public static double[] Probabilities(Grammar grammar, IEnumerable<string[]> strings)
    {
        var parser = new Parser(grammar);
        return [.. strings.Select(tokens => parser.Read(tokens).Probability)];
    }

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    public static (T Result, double CpuSeconds) Timed<T>(Func<T> work)
    {
        TimeSpan before = Environment.CpuUsage.TotalTime;
        return (work(), (Environment.CpuUsage.TotalTime - before).TotalSeconds);
    }

    public static double PeakMegabytes() => Process.GetCurrentProcess().PeakWorkingSet64 / 1e6;

    public static void Header(params string[] names) => Console.WriteLine($"| {string.Join(" | ", names)} |\n|{string.Concat(names.Select(_ => "---|"))}");

    public static void Row(params IEnumerable<object> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
