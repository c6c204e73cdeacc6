using MLGrammar;

namespace Microsoft.ML;

/// <summary>A node of a parse, and the piece of the text that it covers.</summary>
/// <param name="Tree">The node, with everything under it.</param>
/// <param name="Text">The piece as it was written, with its own spaces.</param>
/// <param name="Start">The index of its first UTF-16 code unit in the text.</param>
public sealed record Phrase(Tree Tree, string Text, int Start)
{
    /// <summary>Gets the node's label, such as NP.</summary>
    public string Label => Tree.Label;

    /// <summary>Gets the index just past the piece.</summary>
    public int End => Start + Text.Length;

    /// <summary>Returns <see cref="Text"/>.</summary>
    public override string ToString() => Text;
}
