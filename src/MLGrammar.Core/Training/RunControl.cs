using System.Diagnostics;
using MLGrammar.Execution;
using MLGrammar.Training.Checkpoints;

namespace MLGrammar.Training;

/// <summary>What a long run needs between its passes: checkpoints, a way to stop, and processes that agree.</summary>
/// <remarks>
/// A resumed learner starts from the top. Each loop names its variables with <see cref="Track"/>, gets their saved
/// values back, and so skips the passes that were made.
/// </remarks>
internal sealed class RunControl
{
    private readonly LearnerOptions _options;
    private readonly Lazy<byte[]> _fingerprint;
    private readonly Dictionary<string, Action<State>> _tracked = [];
    private readonly Dictionary<string, MemoryStream> _saved = [];
    private readonly Stopwatch _sinceSave = Stopwatch.StartNew();
    private string? _checkpointFailure;

    /// <summary>Options are compared as text, so an initial grammar among them is given apart.</summary>
    public RunControl(LearnerOptions options, Corpus corpus, Corpus? validation, Grammar? initial = null)
    {
        _options = options;
        _fingerprint = new(() => RunFingerprint.Of(options, corpus, validation, initial));
        Team = new Team(options.ThreadCount, options.Cluster);
        if (Team.Cluster.Size > 1)
            Team.Cluster.RequireSame(BitConverter.ToInt32(_fingerprint.Value), "data, options and release");

        if (options.Checkpoint is { Resume: true, Path: var path } && File.Exists(path))
            _saved = CheckpointFile.Read(path, _fingerprint.Value);
        int savedBytes = unchecked((int)_saved.Values.Sum(part => part.Length));
        Team.Cluster.RequireSame(savedBytes, "checkpoint; it must be on a file system that they share");
    }

    public Team Team { get; }

    /// <summary>Whether any process has been asked to stop.</summary>
    public bool IsStopped { get; private set; }

    public IEnumerable<string> Warnings
    {
        get
        {
            if (IsStopped)
                yield return "Training was stopped early, and the model is the best so far.";
            if (_checkpointFailure is not null)
                yield return $"A checkpoint was not saved. {_checkpointFailure}";
        }
    }

    /// <summary>Names some variables, and restores them at once if the checkpoint has them.</summary>
    public void Track(string name, Action<State> sync)
    {
        if (_saved.Remove(name, out MemoryStream? part))
            sync(new State(part, isReading: true));
        if (_options.Checkpoint is not null)
            _tracked[name] = sync;
    }

    /// <summary>Call it before each pass. It saves a checkpoint if one is due, and says whether to go on.</summary>
    public bool Continues()
    {
        if (IsStopped)
            return false;

        IsStopped = Team.Cluster.Total(_options.StopToken.IsCancellationRequested ? 1 : 0) > 0;
        if (_options.Checkpoint is { } checkpoint && Team.Cluster.Rank == 0)
            SaveIfDue(checkpoint);
        return !IsStopped;
    }

    private void SaveIfDue(CheckpointOptions checkpoint)
    {
        if (!IsStopped && _sinceSave.Elapsed < checkpoint.Interval)
            return;

        try
        {
            CheckpointFile.Write(checkpoint.Path, _fingerprint.Value, _tracked);
        }
        catch (IOException error) when (error is not DirectoryNotFoundException)
        {
            // A full disk must not cost the training so far, which is what a checkpoint is there to keep.
            _checkpointFailure = error.Message;
        }

        _sinceSave.Restart();
    }
}
