using System.Diagnostics;
using System.Globalization;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using MLGrammar.Execution;
using MLGrammar.Training.Checkpoints;

namespace MLGrammar.Training;

/// <summary>
/// What a long run needs between its passes: checkpoints, a way to stop early, and processes that agree. A resumed learner starts
/// from the top. Each loop names its variables here, gets their saved values back, and so skips the passes that were made.
/// </summary>
internal sealed class RunControl
{
    private readonly LearnerOptions _options;
    private readonly Lazy<byte[]> _fingerprint;
    private readonly Dictionary<string, Action<State>> _tracked = [];
    private readonly Dictionary<string, MemoryStream> _saved = [];
    private readonly Stopwatch _sinceSave = Stopwatch.StartNew();

    /// <summary>Options are compared as text, so a grammar among them is given apart.</summary>
    public RunControl(LearnerOptions options, Corpus corpus, Corpus? validation, Grammar? initial = null)
    {
        (_options, Team, _fingerprint) = (options, new(options.ThreadCount, options.Cluster), new(() => Fingerprint(options, corpus, validation, initial)));
        if (Team.Cluster.Size > 1)
            Team.Cluster.RequireSame(BitConverter.ToInt32(_fingerprint.Value), "data, options and release");
        if (options.Checkpoint is { Resume: true, Path: var path } && File.Exists(path))
            _saved = CheckpointFile.Read(path, _fingerprint.Value);
        Team.Cluster.RequireSame(_saved.Values.Aggregate(0, (sum, part) => unchecked(sum + (int)part.Length)), "checkpoint; it must be on a file system that they share");
    }

    public Team Team { get; }

    public bool IsStopped { get; private set; }

    public IEnumerable<string> Warnings => IsStopped ? ["Training was stopped early, and the model is the best so far."] : [];

    /// <summary>Names some variables, and restores them at once if the checkpoint has them.</summary>
    public void Track(string name, Action<State> sync)
    {
        if (_saved.Remove(name, out MemoryStream? part))
            sync(new(part, isReading: true));
        if (_options.Checkpoint is not null)
            _tracked[name] = sync;
    }

    /// <summary>Call it before each pass. It saves a checkpoint if one is due, and says whether to go on.</summary>
    public bool Continues()
    {
        if (IsStopped)
            return false;
        IsStopped = Team.Cluster.Total(_options.StopToken.IsCancellationRequested ? 1 : 0) > 0;
        if (_options.Checkpoint is { } checkpoint && Team.Cluster.Rank == 0 && (IsStopped || _sinceSave.Elapsed >= checkpoint.Interval))
        {
            CheckpointFile.Write(checkpoint.Path, _fingerprint.Value, _tracked);
            _sinceSave.Restart();
        }

        return !IsStopped;
    }

    private static byte[] Fingerprint(LearnerOptions options, Corpus corpus, Corpus? validation, Grammar? initial)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        void Add(string? text) => hash.AppendData(Encoding.UTF8.GetBytes(text + "\n"));
        Add(typeof(RunControl).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion);

        // A record prints its numbers in the machine's culture.
        (CultureInfo culture, CultureInfo.CurrentCulture) = (CultureInfo.CurrentCulture, CultureInfo.InvariantCulture);
        try
        {
            Add((options with { Threads = null, Progress = null, Checkpoint = null, Cluster = null }).ToString());
        }
        finally
        {
            CultureInfo.CurrentCulture = culture;
        }

        Add(string.Join('\n', initial?.Words ?? []));
        hash.AppendData(MemoryMarshal.AsBytes<double>(initial?.Weights ?? []));
        for (int rule = 0; rule < initial?.Table.RuleCount; rule++)
            hash.AppendData(MemoryMarshal.AsBytes<int>([initial.Table.Head(rule).Index, .. initial.Table.Body(rule)]));
        foreach (Corpus data in new[] { corpus, validation }.OfType<Corpus>())
        {
            Add(string.Join('\n', data.Words));
            foreach (Example example in data.Examples)
            {
                hash.AppendData(MemoryMarshal.AsBytes([example.Weight, example.Length]));
                hash.AppendData(MemoryMarshal.AsBytes(example.Words));
                if (example.Tree is { } tree)
                    Add(tree.ToString());
            }
        }

        return hash.GetHashAndReset();
    }
}
