namespace MLGrammar.Cli;

/// <summary>An output row of a model, with the parse alone.</summary>
internal sealed class Parsed
{
    public string Parse { get; set; } = "";
}
