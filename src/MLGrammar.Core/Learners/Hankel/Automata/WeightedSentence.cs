using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Automata;

/// <summary>A distinct sentence, which may be empty, and its share of the sample.</summary>
internal sealed record WeightedSentence(int[] Words, double Share)
{
    public Fingerprints Fingerprints { get; } = new(Words);

    /// <summary>The empty string and then the corpus's sentences, with shares that add up to one.</summary>
    public static WeightedSentence[] AllOf(Corpus corpus, double emptyShare)
    {
        IEnumerable<WeightedSentence> sentences = corpus.Examples.Select(example =>
            new WeightedSentence(example.Words.ToArray(), (1 - emptyShare) * example.Weight / corpus.Weight));
        return [new WeightedSentence([], emptyShare), .. sentences];
    }
}
