using Microsoft.ML.Data;

namespace MLGrammar.Cli.Models;

/// <summary>An input row of a model. A grammar alone reads the tokens, and a pipeline may read the text.</summary>
internal sealed record Sentence(string Text, string[] Tokens)
{
    /// <summary>The row of the input that it comes from, counted from one.</summary>
    [NoColumn]
    public long Row { get; init; }

    /// <summary>Where its text starts in that row.</summary>
    [NoColumn]
    public int Start { get; init; }

    /// <summary>A case of an event table, at its index among the cases.</summary>
    public static Sentence Of(EventCase entry, int index) =>
        new(string.Join(' ', entry.Events), [.. entry.Events]) { Row = index + 1 };
}
