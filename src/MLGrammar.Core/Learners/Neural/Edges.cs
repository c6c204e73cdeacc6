using MLGrammar.Model;

namespace MLGrammar.Learners.Neural;

/// <summary>
/// What the edges of sentences say about phrases. Function words stand on a phrase's outer side, so a language's sentences have frequent
/// words at one edge and rare ones at the other, and its phrases nest towards the rare. Punctuation is skipped.
/// </summary>
internal sealed class Edges
{
    /// <summary>A word that stands at the edge this share as often as chance would have it can close any phrase.</summary>
    private const double Enough = 0.3;

    public Edges(Corpus corpus)
    {
        IsPunctuation = [.. corpus.Words.Select(word => word == WordClasses.Name(".", 0) || !word.EnumerateRunes().Any(System.Text.Rune.IsLetterOrDigit))];
        double[] counts = corpus.SumByWord(example => example.Occurrences), firsts = new double[counts.Length], lasts = new double[counts.Length];
        foreach (Example example in corpus.Examples)
        {
            if (Array.FindAll(example.Words.ToArray(), word => !IsPunctuation[word]) is not [var first, .., var last])
                continue;
            firsts[first] += example.Occurrences;
            lasts[last] += example.Occurrences;
        }

        double sentences = Math.Max(1, firsts.Sum()), chance = sentences / counts.Sum();
        Lean = counts.Select((count, word) => (firsts[word] - lasts[word]) * Math.Log(count)).Sum() / sentences;
        Closing = [.. (Lean < 0 ? firsts : lasts).Select((seen, word) => (float)Math.Min(1, (seen + 1) / ((counts[word] * chance) + 1) / Enough))];
    }

    /// <summary>The mean log frequency of first words, less that of last words. Where it is negative, training mirrors the sentences.</summary>
    public double Lean { get; }

    /// <summary>For each word, from 0 to 1, how well it can be the word of a phrase that is nearest the rare edge.</summary>
    public float[] Closing { get; }

    private bool[] IsPunctuation { get; }

    /// <summary>The positions of a sentence's words without its punctuation, or of all its tokens if it has no word.</summary>
    public int[] WordsIn(int[] sentence) => Enumerable.Range(0, sentence.Length).Where(position => !IsPunctuation[sentence[position]]).ToArray() is [_, ..] and var words ? words : [.. Enumerable.Range(0, sentence.Length)];
}
