using System.Text;
using MLGrammar.Model;

namespace MLGrammar.Learners.Neural;

/// <summary>What the edges of sentences say about phrases. Punctuation is skipped.</summary>
/// <remarks>
/// Function words stand on a phrase's outer side, so a language's sentences have frequent words at one edge and rare
/// ones at the other, and its phrases nest towards the rare.
/// </remarks>
internal sealed class SentenceEdges
{
    /// <summary>A word that is at the edge this share as often as chance would have it can close any phrase.</summary>
    private const double FullScoreRatio = 0.3;

    private readonly bool[] _isPunctuation;

    public SentenceEdges(Corpus corpus)
    {
        _isPunctuation = [.. corpus.Words.Select(IsPunctuation)];

        double[] counts = corpus.SumByWord(example => example.Occurrences);
        var (firsts, lasts) = CountEdgeWords(corpus, counts.Length);
        double sentences = Math.Max(1, firsts.Sum());
        Asymmetry = counts.Select((count, word) => (firsts[word] - lasts[word]) * Math.Log(count)).Sum() / sentences;

        double[] atRareEdge = IsFirstEdgeRarer ? firsts : lasts;
        double chanceOfEdge = sentences / counts.Sum();
        ClosingScores = [.. atRareEdge.Select((seen, word) => ClosingScore(seen, counts[word] * chanceOfEdge))];
    }

    /// <summary>The mean log frequency of first words, less that of last words.</summary>
    public double Asymmetry { get; }

    /// <summary>Whether phrases nest to the left. If so, training mirrors the sentences.</summary>
    public bool IsFirstEdgeRarer => Asymmetry < 0;

    /// <summary>For each word, from 0 to 1, how well it can be the word of a phrase nearest the rare edge.</summary>
    public float[] ClosingScores { get; }

    /// <summary>The positions of a sentence's words without its punctuation, or all if it has no word.</summary>
    public int[] WordPositions(int[] sentence)
    {
        int[] all = [.. Enumerable.Range(0, sentence.Length)];
        int[] words = Array.FindAll(all, position => !_isPunctuation[sentence[position]]);
        return words.Length > 0 ? words : all;
    }

    /// <summary>The class of rare marks counts too, though its name has letters.</summary>
    private static bool IsPunctuation(string word) =>
        word == WordClasses.Name(".", 0) || !word.EnumerateRunes().Any(Rune.IsLetterOrDigit);

    /// <summary>Adding one to both counts gives a rare word the benefit of the doubt.</summary>
    private static float ClosingScore(double seen, double expected)
    {
        double ratio = (seen + 1) / (expected + 1);
        return (float)Math.Min(1, ratio / FullScoreRatio);
    }

    /// <summary>How often each word is first and last, in sentences of two words or more.</summary>
    private (double[] Firsts, double[] Lasts) CountEdgeWords(Corpus corpus, int vocabularySize)
    {
        double[] firsts = new double[vocabularySize];
        double[] lasts = new double[vocabularySize];
        foreach (Example example in corpus.Examples)
        {
            int[] words = Array.FindAll(example.Words.ToArray(), word => !_isPunctuation[word]);
            if (words.Length < 2)
                continue;

            firsts[words[0]] += example.Occurrences;
            lasts[words[^1]] += example.Occurrences;
        }

        return (firsts, lasts);
    }
}
