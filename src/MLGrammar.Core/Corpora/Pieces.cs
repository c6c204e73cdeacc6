namespace MLGrammar.Corpora;

/// <summary>Cuts long rows into shorter ones, so that a part of a corpus can be held out or sampled.</summary>
internal static class Pieces
{
    /// <summary>With so many rows, whole ones can be held out.</summary>
    private const int EnoughRows = 50;

    /// <summary>Shorter pieces would have more false beginnings and ends than a model could overlook.</summary>
    private const int MinLength = 100;

    /// <summary>The corpus itself, unless it has few rows and some of them are long.</summary>
    public static Corpus Of(Corpus corpus) =>
        corpus.Examples.Count >= EnoughRows ? corpus : Cut(corpus, TokensOfDistinctRows(corpus) / EnoughRows);

    /// <summary>As <see cref="Of"/>, but a corpus over the limit gives random pieces that about fill it.</summary>
    public static Corpus Sample(Corpus corpus, double maxTokens, Random random)
    {
        double share = maxTokens / TokensOfDistinctRows(corpus);
        if (share >= 1)
            return Of(corpus);

        Corpus pieces = Cut(corpus, maxTokens / EnoughRows);
        var (_, sample) = pieces.Split(share, random);
        return sample.Examples.Count > 0 ? sample : pieces;
    }

    private static double TokensOfDistinctRows(Corpus corpus) =>
        corpus.Examples.Sum(example => (double)example.Length);

    /// <summary>Cuts each row into equal pieces of at least about the given length.</summary>
    private static Corpus Cut(Corpus corpus, double wantedLength)
    {
        int length = (int)Math.Max(MinLength, wantedLength);
        if (corpus.Examples.All(example => example.Length < 2 * length))
            return corpus;

        IEnumerable<Example> pieces =
            from example in corpus.Examples
            let count = Math.Max(1, example.Length / length)
            let pieceLength = (example.Length + count - 1) / count
            from piece in example.Words.ToArray().Chunk(pieceLength)
            select new Example(piece, tree: null, example.Weight, example.Occurrences);
        return new Corpus(corpus.Vocabulary, pieces);
    }
}
