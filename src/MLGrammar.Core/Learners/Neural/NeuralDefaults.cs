namespace MLGrammar.Learners.Neural;

/// <summary>The choices that <see cref="NeuralOptions"/> leaves open, made from the corpus and never a clock.</summary>
internal static class NeuralDefaults
{
    /// <summary>The nonterminals are a multiple of this, since the chart pads them to it and pays for that.</summary>
    private const int NonterminalStep = 16;

    /// <summary>A span costs the square of the nonterminals, so their number stops growing here.</summary>
    private const int MaxNonterminals = 256;

    /// <summary>The root of the tokens over this is the number of nonterminals that a corpus can train.</summary>
    private const double RootTokensPerNonterminal = 3;

    private const int PreterminalsPerNonterminal = 2;

    /// <summary>Nonterminals × words stays within about this share of the limit on a grammar's weights.</summary>
    private const double LexiconShareOfLimit = 1.0 / 8;

    /// <summary>The count of a grammar's weights is rough, so it is refused above this share of the limit.</summary>
    private const double MaxShareOfLimit = 0.9;

    /// <summary>The share of each word's embedding that a step drops, against overfitting.</summary>
    private const double Dropout = 0.2;

    /// <summary>The grammar's layers and words learn at this share of the rate of its symbols.</summary>
    private const float LearningRateScale = 0.5f;

    private const int UsualPasses = 10;

    /// <summary>A small corpus gets more passes, until they make this many steps.</summary>
    private const int MinSteps = 1_500;

    /// <summary>Each pass past the usual needs this many tokens of the average word, against overfitting.</summary>
    private const double TokensPerWordPerPass = 2;

    /// <summary>A large corpus gets fewer passes, down to one, so that they make no more steps than this.</summary>
    private const int MaxSteps = 30_000;

    /// <summary>The size of the grammar to be learned.</summary>
    /// <param name="corpus">The sentences, with their rare words pooled.</param>
    /// <param name="finalWords">The number of words in the grammar, once the rare ones are restored.</param>
    /// <param name="options">What the caller chose.</param>
    /// <exception cref="UnsuitableDataException">With so many words, the grammar would be too large.</exception>
    public static NetworkSettings Settings(Corpus corpus, int finalWords, NeuralOptions options)
    {
        int nonterminals = options.Nonterminals ?? Nonterminals(corpus, finalWords);
        int preterminals = options.Preterminals ?? (PreterminalsPerNonterminal * nonterminals);

        double roughWeightCount = (double)preterminals * (finalWords + preterminals + (4 * nonterminals));
        if (roughWeightCount > MaxShareOfLimit * Limits.Weights)
        {
            throw new UnsuitableDataException(
                $"With {finalWords} words and {preterminals} preterminals the grammar would come near "
                + $"{Limits.Weights} weights, which is the limit. Use fewer preterminals.");
        }

        return new(nonterminals, preterminals, Dropout, LearningRateScale);
    }

    public static int Passes(Corpus corpus, int stepsPerPass)
    {
        // A small corpus needs more passes, and can bear them if it sees each word often.
        int needed = MinSteps / stepsPerPass;
        double bearable = (double)corpus.TokenCount / corpus.Words.Count / TokensPerWordPerPass;
        double wanted = Math.Max(UsualPasses, Math.Min(needed, bearable));

        int affordable = MaxSteps / stepsPerPass;
        return (int)Math.Clamp(affordable, 1, wanted);
    }

    private static int Nonterminals(Corpus corpus, int finalWords)
    {
        double trainable = Math.Min(Math.Sqrt(corpus.TokenCount) / RootTokensPerNonterminal, corpus.Words.Count);
        double storable = Limits.Weights * LexiconShareOfLimit / finalWords;
        int rounded = NonterminalStep * (int)Math.Round(Math.Min(trainable, storable) / NonterminalStep);
        return Math.Clamp(rounded, NonterminalStep, MaxNonterminals);
    }
}
