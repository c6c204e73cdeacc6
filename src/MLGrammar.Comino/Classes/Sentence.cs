namespace MLGrammar.Comino.Classes;

/// <summary>A distinct string of the sample.</summary>
/// <param name="Words">The indices of its words.</param>
/// <param name="Count">The whole number of times that it was seen.</param>
internal sealed record Sentence(int[] Words, double Count)
{
    /// <summary>In how many ways a part of it can be cut in two, which is what it costs to learn from.</summary>
    public long CutCount => (long)(Words.Length - 1) * Words.Length * (Words.Length + 1) / 6;
}
