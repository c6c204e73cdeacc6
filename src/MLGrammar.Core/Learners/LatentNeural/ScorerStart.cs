using MLGrammar.Model.Spans;
using MLGrammar.Numerics;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>Makes the scorer that training starts from.</summary>
internal static class ScorerStart
{
    /// <summary>Small, since a rare feature keeps much of its random start.</summary>
    private const float EmbeddingBound = 0.1f;

    /// <summary>An LSTM that starts by remembering learns long spans sooner.</summary>
    private const float ForgetBias = 1;

    /// <summary>The log odds of a phrase symbol over a node, most of which are rare.</summary>
    private const float PhraseBias = -4;

    public static SpanScorer For(Skeleton skeleton, WordFeatures features, int size, Random random)
    {
        int[] tags = SpanExample.TagSymbols(skeleton);
        var scorer = new SpanScorer(features, size, tags, SpanExample.PhraseSymbols(skeleton));
        Fill(scorer.Embeddings, EmbeddingBound, random);
        Fill(scorer.Bracket, MathF.Sqrt(3f / size), random);

        // This bound keeps the variance of a layer's outputs that of its inputs.
        foreach (LinearLayer layer in scorer.Layers)
            Fill(layer.Weights, MathF.Sqrt(3f / layer.Weights.Rows), random);
        foreach (var (input, _) in scorer.Lstms)
            input.Bias[0].Slice(size, size).Fill(ForgetBias);
        scorer.Phrases.Bias[0].Fill(PhraseBias);
        return scorer;
    }

    private static void Fill(FloatMatrix matrix, float bound, Random random)
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            foreach (ref float value in matrix[row])
                value = bound * ((2 * random.NextSingle()) - 1);
        }
    }
}
