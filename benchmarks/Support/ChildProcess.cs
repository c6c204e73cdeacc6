using System.ComponentModel;
using System.Diagnostics;

namespace MLGrammar.Benchmarks;

/// <summary>What a program printed, and what it cost.</summary>
/// <remarks>CPU time and memory are sampled while it runs, so they may miss its last moment.</remarks>
internal sealed record ChildProcess(string Output, double Seconds, double CpuSeconds, double Megabytes)
{
    private static readonly TimeSpan SamplingInterval = TimeSpan.FromMilliseconds(20);

    /// <summary>The mlgrammar tool that was built with the benchmarks.</summary>
    public static string ToolPath => Path.Combine(AppContext.BaseDirectory, "MLGrammar.Cli.dll");

    public static ChildProcess Tool(params string[] arguments) => Run(new("dotnet", [ToolPath, .. arguments]));

    /// <summary>Runs a program to its end, and throws if it fails.</summary>
    public static ChildProcess Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        var clock = Stopwatch.StartNew();
        using Process process = Process.Start(start)!;

        // Both pipes are drained as it runs, since a full one would block it.
        Task<string> output = process.StandardOutput.ReadToEndAsync();
        Task<string> error = process.StandardError.ReadToEndAsync();
        var (cpuSeconds, peakBytes) = SampleUntilExit(process);
        if (process.ExitCode != 0)
        {
            string command = $"{start.FileName} {string.Join(' ', start.ArgumentList)}";
            throw new InvalidOperationException($"{command} exited with {process.ExitCode}: {error.Result}");
        }

        double megabytes = peakBytes / Measures.BytesPerMegabyte;
        return new ChildProcess(output.Result, clock.Elapsed.TotalSeconds, cpuSeconds, megabytes);
    }

    private static (double CpuSeconds, long PeakBytes) SampleUntilExit(Process process)
    {
        double cpuSeconds = 0;
        long peakBytes = 0;
        try
        {
            while (!process.WaitForExit(SamplingInterval))
            {
                process.Refresh();
                cpuSeconds = Math.Max(cpuSeconds, process.TotalProcessorTime.TotalSeconds);
                peakBytes = Math.Max(peakBytes, process.PeakWorkingSet64);
            }
        }
        catch (Exception error) when (error is InvalidOperationException or Win32Exception)
        {
            // It ended between the wait and the sample.
        }

        process.WaitForExit();
        return (cpuSeconds, peakBytes);
    }
}
