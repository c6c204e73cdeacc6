namespace MLGrammar.Cli.Models;

/// <summary>An output row of a model, with the parse alone.</summary>
internal sealed class ParseRow
{
    /// <summary>The tree in Penn brackets, or nothing for an empty sentence.</summary>
    public string Parse { get; set; } = "";
}
