namespace MLGrammar;

/// <summary>A token, and its place in the text that it came from.</summary>
/// <param name="Text">The token as it was written.</param>
/// <param name="Start">The index of its first UTF-16 code unit.</param>
public readonly record struct Token(string Text, int Start)
{
    /// <summary>Gets the index just past it.</summary>
    public int End => Start + Text.Length;
}
