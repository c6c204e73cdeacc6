namespace MLGrammar.Learners.Neural;

/// <summary>How well each word can close a phrase, judged by how often it closes a sentence.</summary>
/// <remarks>A phrase closes on the side towards which phrases nest.</remarks>
internal static class ClosingScores
{
    /// <summary>A word that is at the edge this share as often as chance would have it can close any phrase.</summary>
    private const double FullScoreRatio = 0.3;

    /// <summary>Under that share, the score falls with this power of it.</summary>
    private const double Steepness = 2;

    /// <summary>A score from 0 to 1 for each word.</summary>
    public static float[] Of(Corpus corpus, BranchingDirection direction)
    {
        double[] counts = corpus.SumByWord(example => example.Occurrences);
        var (firsts, lasts) = new SentenceWords(corpus).CountEdges();
        double[] closings = direction == BranchingDirection.Left ? firsts : lasts;
        double chance = Math.Max(1, closings.Sum()) / counts.Sum();
        return [.. closings.Select((seen, word) => Score(seen, counts[word] * chance))];
    }

    /// <summary>Adding one to both counts gives a rare word the benefit of the doubt.</summary>
    private static float Score(double seen, double expected)
    {
        double ratio = (seen + 1) / (expected + 1);
        return (float)Math.Pow(Math.Min(1, ratio / FullScoreRatio), Steepness);
    }
}
