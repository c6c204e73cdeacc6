using System.CommandLine;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands.Training;

/// <summary>The options of the checkpoint that a long run keeps beside its output, and what becomes of it.</summary>
internal sealed class CheckpointOptionGroup(Terminal terminal)
{
    private readonly Option<bool> _resume = Declare.Flag(
        "--resume", "Go on from the checkpoint beside the output, if there is one.");

    private readonly Option<int?> _interval = Declare.Integer(
        "--checkpoint-every", "The seconds from one checkpoint to the next. By default, 60.", min: 0);

    public void AddTo(Command command) => command.AddOptions(_resume, _interval);

    /// <summary>Reads the options, and says where training starts. An output such as /dev/null gets none.</summary>
    public CheckpointOptions? Read(ParseResult parsed, string output)
    {
        if (OutputFile.IsDevice(output))
            return null;

        string path = TrainingPaths.CheckpointBeside(output);
        var checkpoint = new CheckpointOptions(path) { Resume = parsed.GetValue(_resume) };
        AnnounceStart(checkpoint);
        if (parsed.GetValue(_interval) is { } seconds)
            return checkpoint with { Interval = TimeSpan.FromSeconds(seconds) };

        return checkpoint;
    }

    /// <summary>Deletes the checkpoint once the model is saved, unless a stopped run can go on from it.</summary>
    public void Finish(CheckpointOptions? checkpoint, TrainingPaths paths, bool wasStopped)
    {
        if (checkpoint is null)
            return;

        // A run that has replaced its initial model cannot be resumed, but goes on from that model anyway.
        bool canResume = wasStopped && !OutputFile.IsSame(paths.Output, paths.InitialModel);
        if (!canResume)
            File.Delete(checkpoint.Path);
        else if (File.Exists(checkpoint.Path))
            terminal.Error.WriteLine("The same command with --resume goes on from here.");
    }

    private void AnnounceStart(CheckpointOptions checkpoint)
    {
        bool exists = File.Exists(checkpoint.Path);
        if (checkpoint.Resume && exists)
            terminal.Error.WriteLine($"Going on from {checkpoint.Path}.");
        else if (checkpoint.Resume)
            terminal.Error.WriteLine($"There is no {checkpoint.Path}, so training starts afresh.");
        else if (exists)
            terminal.Error.WriteLine($"Starting afresh; --resume would go on from {checkpoint.Path}.");
    }
}
