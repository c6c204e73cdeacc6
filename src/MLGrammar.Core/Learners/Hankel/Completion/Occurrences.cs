using MLGrammar.Corpora;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// How often each short substring and context occurs in a sentence, whether or not a constituent is there.
/// </summary>
internal sealed class Occurrences
{
    private readonly int _maxLength;

    /// <param name="corpus">The sentences, of any length.</param>
    /// <param name="maxLength">The most words in a context and its inside together.</param>
    /// <param name="cancellation">Stops the count.</param>
    public Occurrences(Corpus corpus, int maxLength, CancellationToken cancellation)
    {
        _maxLength = maxLength;

        // What no short sentence has is in no row or column, so the long sentences come last and add no keys.
        IEnumerable<Example> shortExamples = corpus.Examples.Where(example => example.Length <= maxLength);
        IEnumerable<Example> longExamples = corpus.Examples.Where(example => example.Length > maxLength);
        foreach (Example example in shortExamples.Concat(longExamples))
        {
            cancellation.ThrowIfCancellationRequested();
            var sentence = new Fingerprints(example.Words);
            double share = example.Weight / corpus.Weight;
            bool addsKeys = example.Length <= maxLength;
            for (int start = 0; start < example.Length; start++)
            {
                CountInsidesFrom(sentence, start, share, addsKeys);
                CountContextsFrom(sentence, start, share, addsKeys);
            }
        }
    }

    public Dictionary<ContextKey, double> Contexts { get; } = [];

    public Dictionary<SubstringKey, double> Insides { get; } = [];

    private void CountInsidesFrom(Fingerprints sentence, int start, double share, bool addsKeys)
    {
        int maxEnd = Math.Min(sentence.Length, start + _maxLength);
        for (int end = start + 1; end <= maxEnd; end++)
        {
            SubstringKey inside = sentence.Within(start, end);
            if (!addsKeys && !Insides.ContainsKey(inside))
                return;

            Insides.Increase(inside, share);
        }
    }

    private void CountContextsFrom(Fingerprints sentence, int start, double share, bool addsKeys)
    {
        for (int end = sentence.Length; end > start; end--)
        {
            // A context must leave room for at least one word inside it.
            ContextKey context = sentence.Around(start, end);
            if (context.Length >= _maxLength || (!addsKeys && !Contexts.ContainsKey(context)))
                return;

            Contexts.Increase(context, share);
        }
    }
}
