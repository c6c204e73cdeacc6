using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>How often each short substring and context occurs in a sentence, whether or not a constituent is there.</summary>
internal sealed class Occurrences
{
    /// <param name="corpus">The sentences, of any length.</param>
    /// <param name="longest">The most words in a context and its inside together.</param>
    /// <param name="cancellation">Stops the count.</param>
    public Occurrences(Corpus corpus, int longest, CancellationToken cancellation)
    {
        Example[] shortest = [.. corpus.Examples.Where(example => example.Length <= longest)];
        foreach (Example example in shortest.Concat(corpus.Examples.Where(example => example.Length > longest)))
        {
            cancellation.ThrowIfCancellationRequested();
            var sentence = new Fingerprints(example.Words);
            double share = example.Weight / corpus.Weight;

            // What no short sentence has is in no row or column, so long sentences add no keys.
            bool adds = example.Length <= longest;
            for (int start = 0; start < example.Length; start++)
            {
                for (int end = start + 1; end <= example.Length && end - start <= longest && (adds || Insides.ContainsKey(sentence.Within(start, end))); end++)
                    Insides.Increase(sentence.Within(start, end), share);
                for (int end = example.Length; end > start && start + example.Length - end < longest && (adds || Contexts.ContainsKey(sentence.Around(start, end))); end--)
                    Contexts.Increase(sentence.Around(start, end), share);
            }
        }
    }

    public Dictionary<Context, double> Contexts { get; } = [];

    public Dictionary<Inside, double> Insides { get; } = [];
}
