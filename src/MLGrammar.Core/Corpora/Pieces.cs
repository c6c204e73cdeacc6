namespace MLGrammar.Corpora;

/// <summary>Cuts a corpus of a few long rows into shorter ones, so that a part of it can be held out.</summary>
internal static class Pieces
{
    /// <summary>With so many rows, whole ones can be held out.</summary>
    private const int EnoughRows = 50;

    /// <summary>Shorter pieces would have more false beginnings and ends than a model could overlook.</summary>
    private const int MinLength = 100;

    /// <summary>The corpus itself, unless it has few rows and some of them are long.</summary>
    public static Corpus Of(Corpus corpus)
    {
        int length = (int)Math.Max(MinLength, corpus.Examples.Sum(example => (double)example.Length) / EnoughRows);
        if (corpus.Examples.Count >= EnoughRows || corpus.Examples.All(example => example.Length < 2 * length))
            return corpus;

        IEnumerable<Example> pieces =
            from example in corpus.Examples
            let count = Math.Max(1, example.Length / length)
            from piece in example.Words.ToArray().Chunk((example.Length + count - 1) / count)
            select new Example(piece, tree: null, example.Weight, example.Occurrences);
        return new Corpus(corpus.Vocabulary, pieces);
    }
}
