namespace MLGrammar.Formats.Recognition;

/// <summary>What is known of a file's format before it is opened.</summary>
/// <param name="Named">The format that the user gave.</param>
/// <param name="Column">The column that the user gave, if any.</param>
internal sealed record FormatRequest(SentenceFormat? Named, WantedColumn Column)
{
    /// <summary>
    /// What to read the file as if nothing says otherwise. Any but text means that text is of no use.
    /// </summary>
    public SentenceFormat Default { get; init; } = SentenceFormat.Text;

    /// <summary>
    /// Whether the text is to be split into characters, so that any structure in it may be the point.
    /// </summary>
    public bool IsLiteral { get; init; }

    /// <summary>Whether it lies in a treebank's folder, where a file that may hold trees or tags surely does.</summary>
    public bool IsInFolder { get; init; }
}
