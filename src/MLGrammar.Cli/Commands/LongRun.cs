using System.CommandLine;
using System.Runtime.InteropServices;

namespace MLGrammar.Cli.Commands;

/// <summary>What a trainer can do in a long run.</summary>
[Flags]
internal enum Endurance
{
    None = 0,
    Stops = 1,
    Resumes = 2,
    Shares = 4,
    All = Stops | Resumes | Shares,
}

/// <summary>The options of a long run, and Ctrl-C.</summary>
internal sealed class LongRun
{
    private readonly Terminal _terminal;
    private readonly Endurance _endurance;
    private readonly Option<bool> _mpi = Arguments.Mpi(), _resume = new("--resume") { Description = "Go on from the checkpoint beside the output, if there is one." };
    private readonly Option<int?> _interval = Arguments.Number("--checkpoint-every", "The seconds from one checkpoint to the next. By default, 60.", 0);

    public LongRun(Command command, Terminal terminal, Endurance endurance)
    {
        (_terminal, _endurance) = (terminal, endurance);
        if (endurance.HasFlag(Endurance.Resumes))
            Array.ForEach<Option>([_resume, _interval], command.Add);
        if (endurance.HasFlag(Endurance.Shares))
            command.Add(_mpi);
    }

    public MpiCluster? Cluster(ParseResult parsed, params string?[] paths) => Arguments.Cluster(parsed, _mpi, paths);

    public CheckpointOptions? Checkpoint(ParseResult parsed, string output)
    {
        if (!_endurance.HasFlag(Endurance.Resumes) || OutputFile.IsDevice(output))
            return null;
        var checkpoint = new CheckpointOptions(output + ".checkpoint") { Resume = parsed.GetValue(_resume) };
        if (checkpoint.Resume || File.Exists(checkpoint.Path))
        {
            _terminal.Error.WriteLine(!checkpoint.Resume ? $"Starting afresh; --resume would go on from {checkpoint.Path}."
                : File.Exists(checkpoint.Path) ? $"Going on from {checkpoint.Path}." : $"There is no {checkpoint.Path}, so training starts afresh.");
        }

        return parsed.GetValue(_interval) is { } seconds ? checkpoint with { Interval = TimeSpan.FromSeconds(seconds) } : checkpoint;
    }

    /// <summary>While the result lives, the first Ctrl-C asks training to stop, and a second ends the process.</summary>
    public IDisposable? CatchInterrupt(CancellationTokenSource stop) => !_endurance.HasFlag(Endurance.Stops) ? null : PosixSignalRegistration.Create(PosixSignal.SIGINT, signal =>
    {
        if (!(signal.Cancel = !stop.IsCancellationRequested))
            return;
        _terminal.Error.WriteLine("Stopping after this pass, to save the best model so far. Ctrl-C again quits at once.");
        stop.Cancel();
    });
}
