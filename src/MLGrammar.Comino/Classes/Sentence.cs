namespace MLGrammar.Comino.Classes;

/// <summary>A distinct string of the sample, as indices of words, and the whole number of times that it was seen.</summary>
internal sealed record Sentence(int[] Words, double Count)
{
    /// <summary>In how many ways a part of it can be cut in two, which is what it costs to learn from.</summary>
    public long Cuts => (long)(Words.Length - 1) * Words.Length * (Words.Length + 1) / 6;
}
