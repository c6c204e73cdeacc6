using System.CommandLine;

namespace MLGrammar.Cli.Options;

/// <summary>The --mpi option, and joining the job that it asks for.</summary>
internal sealed class MpiOption(Terminal terminal)
{
    private readonly Option<bool> _mpi = Declare.Flag(
        "--mpi", "Share the work among the processes that mpirun started. The first writes the result.");

    public void AddTo(Command command) => command.Add(_mpi);

    /// <summary>Joins the job and silences every process but its first. Gives null without the option.</summary>
    public MpiCluster? Join(ParseResult parsed, params string?[] inputPaths)
    {
        // The command may not have the option at all.
        if (parsed.GetResult(_mpi) is null || !parsed.GetValue(_mpi))
            return null;

        if (inputPaths.Contains(Terminal.StandardInput))
            throw new ArgumentException("--mpi needs files that every process can read, not standard input");

        MpiCluster cluster = MpiCluster.World;
        terminal.IsSilent = cluster.Rank > 0;
        return cluster;
    }
}
