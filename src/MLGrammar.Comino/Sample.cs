using System.Runtime.InteropServices;
using MLGrammar.Comino.Classes;
using static System.FormattableString;

namespace MLGrammar.Comino;

/// <summary>The training sentences, and the growing parts of them that classes are learned from.</summary>
internal sealed class Sample
{
    public const int MostCuts = 4_000_000, MostSentences = 20_000;

    private const int FirstCuts = 50_000, Growth = 6, LeastSentences = 100;
    private const double Bulk = 0.9, MostCount = 1e9;

    private readonly Sentence[] _fitting;
    private readonly int _bulkLength;

    public Sample(Corpus corpus, int maximumLength, Random random)
    {
        if (corpus.Examples.Count == 0)
            throw new ArgumentException("The training data has no sentences: every row is empty or has weight zero.");
        Words = corpus.Words;
        Examples = corpus.Examples.Where(example => example.Words.Length <= maximumLength)
            .ToLookup(example => example.Words.ToArray(), EqualityComparer<int[]>.Create((one, other) => one.AsSpan().SequenceEqual(other), Hash));
        if (Examples.Count == 0)
            throw new ArgumentException($"Every training sentence has more than {maximumLength} tokens.");

        // The order of the rows must not matter, and a row of weight 0.1 is still one sighting.
        Sentences =
        [
            .. Examples.Select(same => new Sentence(same.Key, Math.Clamp(Math.Round(same.Sum(example => example.Weight)), 1, MostCount)))
                .OrderBy(sentence => sentence.Words.Length).ThenBy(sentence => string.Join(' ', Spell(sentence)), StringComparer.Ordinal),
        ];
        long cuts = 0;
        Sentence[] fitting = [.. Sentences.TakeWhile(sentence => (cuts += sentence.Cuts) <= MostCuts)];
        RequireSmall(fitting.Length);

        double seen = 0, total = fitting.Sum(sentence => sentence.Count);
        _bulkLength = fitting.First(sentence => (seen += sentence.Count) >= Bulk * total).Words.Length;

        // As if the sightings were shuffled: the more often a sentence was seen, the sooner it first comes up.
        _fitting = [.. fitting.OrderBy(sentence => -Math.Log(1 - random.NextDouble()) / sentence.Count)];
    }

    public IReadOnlyList<string> Words { get; }

    /// <summary>The examples of each sentence, which differ in their trees.</summary>
    public ILookup<int[], Example> Examples { get; }

    /// <summary>Every sentence, the shortest first.</summary>
    public Sentence[] Sentences { get; }

    /// <summary>The sentences that classes can be learned from: all but the longest, if there are too many cuts.</summary>
    public IReadOnlyList<Sentence> Fitting => _fitting;

    public string[] Spell(Sentence sentence) => Array.ConvertAll(sentence.Words, word => Words[word]);

    /// <summary>Adds to a part of the sample: first the sentences that it failed to explain, then others at random, the longest last.</summary>
    public Sentence[] Grow(IReadOnlyList<Sentence> part, IEnumerable<Sentence> unexplained)
    {
        long cuts = part.Sum(sentence => sentence.Cuts), room = Math.Max(FirstCuts, Growth * cuts);
        if (_fitting.Sum(sentence => sentence.Cuts) <= 2 * room)
            room *= 2;
        IEnumerable<Sentence> waiting = unexplained.Intersect(_fitting).Concat(_fitting.OrderBy(sentence => Math.Max(_bulkLength, sentence.Words.Length)));
        return [.. part, .. waiting.ExceptBy(part.Select(sentence => sentence.Words), sentence => sentence.Words)
            .TakeWhile((sentence, index) => (cuts += sentence.Cuts) <= room || index == 0 || (part.Count + index < LeastSentences && sentence.Words.Length <= _bulkLength))];
    }

    /// <summary>Scales the counts of a part down to what a sample that has only these sentences would show.</summary>
    public Sentence[] Thin(Sentence[] part)
    {
        double RareIn(IEnumerable<Sentence> sentences) => sentences.Count(sentence => sentence.Count == 1 && sentence.Words.Length <= _bulkLength);
        double share = (RareIn(part) + 1) / (RareIn(_fitting) + 1);
        return Array.ConvertAll(part, sentence => sentence with { Count = 1 + Math.Round((sentence.Count - 1) * share) });
    }

    private static int Hash(int[] words)
    {
        var hash = new HashCode();
        hash.AddBytes(MemoryMarshal.AsBytes(words.AsSpan()));
        return hash.ToHashCode();
    }

    private void RequireSmall(int fitting)
    {
        const string Advice = "Take fewer or shorter sentences, lower the maximum length, or use the inside-outside trainer (em).";
        if (Sentences.Length > MostSentences)
            throw new ArgumentException($"COMINO takes at most {MostSentences} distinct sentences, but there are {Sentences.Length}. {Advice}");
        if (fitting < Bulk * Sentences.Length)
        {
            long cuts = Sentences.Take((int)Math.Ceiling(Bulk * Sentences.Length)).Sum(sentence => sentence.Cuts);
            throw new ArgumentException(Invariant($"COMINO takes at most {MostCuts} cuts, of which a sentence of n tokens has about n^3/6, but the shortest {100 * Bulk}% of the distinct sentences have {cuts}. {Advice}"));
        }
    }
}
