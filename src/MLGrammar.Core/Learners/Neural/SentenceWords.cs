using System.Text;
using MLGrammar.Model;

namespace MLGrammar.Learners.Neural;

/// <summary>A corpus's sentences without their punctuation.</summary>
internal sealed class SentenceWords(Corpus corpus)
{
    private readonly bool[] _isPunctuation = [.. corpus.Words.Select(IsPunctuation)];

    /// <summary>The positions of a sentence's words without its punctuation, or all if it has no word.</summary>
    public int[] Positions(int[] sentence)
    {
        int[] all = [.. Enumerable.Range(0, sentence.Length)];
        int[] words = Array.FindAll(all, position => !_isPunctuation[sentence[position]]);
        return words.Length > 0 ? words : all;
    }

    /// <summary>How often each word is first and last, in sentences of two words or more.</summary>
    public (double[] Firsts, double[] Lasts) CountEdges()
    {
        double[] firsts = new double[_isPunctuation.Length];
        double[] lasts = new double[_isPunctuation.Length];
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

    /// <summary>The class of rare marks counts too, though its name has letters.</summary>
    private static bool IsPunctuation(string word) =>
        word == WordClasses.Name(".", 0) || !word.EnumerateRunes().Any(Rune.IsLetterOrDigit);
}
