using System.Diagnostics;

namespace MLGrammar.Benchmarks;

/// <summary>What a program printed, and what it cost. CPU time and memory are sampled while it runs, so they may miss its last moment.</summary>
internal sealed record ChildProcess(string Output, double Seconds, double CpuSeconds, double Megabytes)
{
    /// <summary>The mlgrammar tool that was built with the benchmarks.</summary>
    public static string ToolPath => Path.Combine(AppContext.BaseDirectory, "MLGrammar.Cli.dll");

    public static ChildProcess Tool(params string[] arguments) => Run(new("dotnet", [ToolPath, .. arguments]));

    public static ChildProcess Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = start.RedirectStandardError = true;
        var clock = Stopwatch.StartNew();
        using Process process = Process.Start(start)!;
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        double cpu = 0, bytes = 0;
        while (!process.WaitForExit(TimeSpan.FromMilliseconds(20)))
        {
            try
            {
                process.Refresh();
                (cpu, bytes) = (Math.Max(cpu, process.TotalProcessorTime.TotalSeconds), Math.Max(bytes, process.PeakWorkingSet64));
            }
            catch (Exception ended) when (ended is InvalidOperationException or System.ComponentModel.Win32Exception)
            {
                break;
            }
        }

        process.WaitForExit();
        return process.ExitCode == 0
            ? new(output.Result, clock.Elapsed.TotalSeconds, cpu, bytes / 1e6)
            : throw new InvalidOperationException($"{start.FileName} {string.Join(' ', start.ArgumentList)} exited with {process.ExitCode}: {error.Result}");
    }
}
