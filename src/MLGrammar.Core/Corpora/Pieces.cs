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
        corpus.Examples.Count >= EnoughRows ? corpus : Cut(corpus, DistinctTokens(corpus) / EnoughRows);

    /// <summary>The same, or else random pieces with about so many tokens if the corpus has more.</summary>
    public static Corpus Sample(Corpus corpus, double maxTokens, Random random)
    {
        double share = maxTokens / DistinctTokens(corpus);
        if (share >= 1)
            return Of(corpus);

        Corpus pieces = Cut(corpus, maxTokens / EnoughRows);
        var (_, sample) = pieces.Split(share, random);
        return sample.Examples.Count > 0 ? sample : pieces;
    }

    private static double DistinctTokens(Corpus corpus) => corpus.Examples.Sum(example => (double)example.Length);

    /// <summary>Cuts each row into equal pieces of at least about the given length.</summary>
    private static Corpus Cut(Corpus corpus, double wantedLength)
    {
        int length = (int)Math.Max(MinLength, wantedLength);
        if (corpus.Examples.All(example => example.Length < 2 * length))
            return corpus;

        IEnumerable<Example> pieces =
            from example in corpus.Examples
            let count = Math.Max(1, example.Length / length)
            from piece in example.Words.ToArray().Chunk((example.Length + count - 1) / count)
            select new Example(piece, tree: null, example.Weight, example.Occurrences);
        return new Corpus(corpus.Vocabulary, pieces);
    }
}
