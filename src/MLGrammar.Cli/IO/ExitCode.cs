namespace MLGrammar.Cli.IO;

/// <summary>What the process returns. Shells report an end by a signal as 128 plus its number, and so do we.</summary>
internal static class ExitCode
{
    public const int Success = 0;
    public const int BadInput = 1;
    public const int BadUsage = 2;

    /// <summary>Ctrl-C (SIGINT) stopped training early.</summary>
    public const int Interrupted = 130;

    /// <summary>Whoever read the output has gone (SIGPIPE).</summary>
    public const int BrokenPipe = 141;
}
