namespace MLGrammar;

/// <summary>Which tokens are learned as one word, as all the timestamps of a log should be.</summary>
public sealed record TokenClassOptions
{
    /// <summary>Gets your own classes. A token goes to the first that it is in, before any that is found.</summary>
    public IReadOnlyList<TokenClass> Classes { get; init; } = [];

    /// <summary>
    /// Gets whether to find timestamps, numbers, ids and addresses in data that looks like raw log lines. Event ids
    /// that are numbers stay as they are. Default: true.
    /// </summary>
    public bool Find { get; init; } = true;

    /// <inheritdoc/>
    public override string ToString() => $"Classes = [{string.Join(", ", Classes)}], Find = {Find}";

    internal void Validate()
    {
        if (Classes is null || Classes.Contains(null))
            throw new ArgumentException("A token class is null.");
    }
}
