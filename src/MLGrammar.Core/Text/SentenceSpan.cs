namespace MLGrammar;

/// <summary>A sentence, and its place in the text that it came from.</summary>
/// <param name="Text">The sentence as it was written, without the white space around it.</param>
/// <param name="Start">The index of its first UTF-16 code unit.</param>
public readonly record struct SentenceSpan(string Text, int Start)
{
    /// <summary>Gets the index just past it.</summary>
    public int End => Start + Text.Length;
}
