namespace MLGrammar;

/// <summary>
/// Where and how often training saves its state. The file is replaced whole, and is left in place afterwards.
/// </summary>
/// <param name="Path">The file. In a cluster the first process writes it, and all read it.</param>
public sealed record CheckpointOptions(string Path)
{
    /// <summary>Gets the least time from one save to the next.</summary>
    public TimeSpan Interval { get; init; } = TimeSpan.FromMinutes(1);

    /// <summary>
    /// Gets whether to go on from the file, if it is there. The data, options and release must be those that wrote it;
    /// the threads and processes may differ.
    /// </summary>
    public bool Resume { get; init; }
}
