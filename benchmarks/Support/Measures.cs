using System.Diagnostics;
using System.Globalization;
using MathNet.Numerics.Statistics;

namespace MLGrammar.Benchmarks;

/// <summary>Test strings, timing, medians and Markdown tables.</summary>
internal static class Measures
{
    public const double BytesPerMegabyte = 1e6;

    /// <summary>Every string of 1 to <paramref name="longest"/> words, shortest first.</summary>
    public static IEnumerable<string[]> AllStrings(IReadOnlyList<string> words, int longest)
    {
        string[][] strings = [[]];
        for (int length = 1; length <= longest; length++)
        {
            strings = [.. strings.SelectMany(prefix => words.Select(word => prefix.Append(word).ToArray()))];
            foreach (string[] tokens in strings)
                yield return tokens;
        }
    }

    public static double[] Probabilities(Grammar grammar, IEnumerable<string[]> strings)
    {
        var parser = new Parser(grammar);
        return [.. strings.Select(tokens => parser.Read(tokens).Probability)];
    }

    public static double Median(IEnumerable<double> values) => Statistics.Median(values);

    /// <summary>The median, and the worst value in brackets.</summary>
    public static string Spread(double[] values, Func<double[], double> worst, string format)
    {
        return $"{Write(Median(values))} ({Write(worst(values))})";

        string Write(double value) => value.ToString(format, CultureInfo.InvariantCulture);
    }

    /// <summary>Runs some work, and measures the CPU time of all this process's threads meanwhile.</summary>
    public static (T Result, double CpuSeconds) Timed<T>(Func<T> work)
    {
        TimeSpan before = Environment.CpuUsage.TotalTime;
        T result = work();
        TimeSpan spent = Environment.CpuUsage.TotalTime - before;
        return (result, spent.TotalSeconds);
    }

    public static double PeakMegabytes() => Process.GetCurrentProcess().PeakWorkingSet64 / BytesPerMegabyte;

    public static void Header(params string[] names)
    {
        Row(names);
        Console.WriteLine($"|{string.Concat(Enumerable.Repeat("---|", names.Length))}");
    }

    public static void Row(params IEnumerable<object> cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");
}
