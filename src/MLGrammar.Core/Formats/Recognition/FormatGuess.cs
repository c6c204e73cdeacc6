namespace MLGrammar.Formats.Recognition;

/// <summary>What the first lines of a file look like.</summary>
/// <param name="Format">The format.</param>
/// <param name="IsSure">Whether plain text could hardly look so. Only then is a file read by its content.</param>
internal sealed record FormatGuess(SentenceFormat Format, bool IsSure)
{
    public bool HasTags => Format is SentenceFormat.Tagged or SentenceFormat.Conll or SentenceFormat.Conllu;

    public bool IsAnnotated => HasTags || Format == SentenceFormat.Trees;

    /// <summary>What messages call the format.</summary>
    public string Description => Names.Description;

    /// <summary>The option of the tool that asks for the format.</summary>
    public string Flag => Names.Flag;

    private (string Description, string Flag) Names => Format switch
    {
        SentenceFormat.Table => ("a table", "--column with a name or number"),
        SentenceFormat.JsonLines => ("JSON Lines", "--format jsonl"),
        SentenceFormat.Json => ("JSON", "--format json"),
        SentenceFormat.Conllu => ("CoNLL-U", "--format conllu"),
        SentenceFormat.Conll => ("CoNLL columns", "--format conll"),
        SentenceFormat.PAutomaC => ("a PAutomaC sample", "--format pautomac"),
        SentenceFormat.Abbadingo => ("an Abbadingo sample", "--format abbadingo"),
        SentenceFormat.Trees => ("trees", "--format trees"),
        SentenceFormat.Tagged => ("tagged text", "--format tagged"),
        SentenceFormat.Brackets => ("bracketed sentences", "--format brackets"),
        _ => ("plain text", "--format text"),
    };

    /// <summary>Whether the reader of a format reads this one too.</summary>
    public bool Fits(SentenceFormat format) =>
        format == Format
        || (format, Format) is (SentenceFormat.Conll, SentenceFormat.Conllu)
        || (format, Format) is (SentenceFormat.Json, SentenceFormat.JsonLines);
}
