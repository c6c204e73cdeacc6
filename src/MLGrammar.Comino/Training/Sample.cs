using System.Runtime.InteropServices;
using MLGrammar.Comino.Classes;
using static System.FormattableString;

namespace MLGrammar.Comino.Training;

/// <summary>The training sentences, and the growing parts of them that classes are learned from.</summary>
internal sealed class Sample
{
    // The largest sample that is taken. Memory, and the time of each trial, grow with the cuts.
    private const int MaxCuts = 4_000_000;
    private const int MaxSentences = 20_000;

    /// <summary>The shortest sentences that make up this share are the bulk. The rest come last, if at all.</summary>
    private const double BulkShare = 0.9;

    // The cuts of the first part, and the factor by which each part outgrows the last. The search has more trials
    // on a small part, but more evidence on a large one.
    private const int InitialCuts = 50_000;
    private const int GrowthFactor = 6;

    /// <summary>A part takes this many sentences from the bulk, however many cuts they have.</summary>
    private const int MinPartSentences = 100;

    /// <summary>Keeps sums and products of counts finite, however heavy the examples are.</summary>
    private const double MaxCount = 1e9;

    private const string Advice =
        "Take fewer or shorter sentences, lower the maximum length, or use the inside-outside trainer (em).";

    private static readonly EqualityComparer<int[]> SameWords =
        EqualityComparer<int[]>.Create((one, other) => one.AsSpan().SequenceEqual(other), Hash);

    // The length of the longest sentence in the bulk.
    private readonly int _bulkLength;

    /// <exception cref="UnsuitableDataException">There is no sentence to learn from, or there are too many.</exception>
    public Sample(Corpus corpus, int maximumLength, Random random)
    {
        if (corpus.Examples.Count == 0)
        {
            throw new UnsuitableDataException(
                "The training data has no sentences: every row is empty or has weight zero.");
        }

        Words = corpus.Words;
        Examples = corpus.Examples
            .Where(example => example.Words.Length <= maximumLength)
            .ToLookup(example => example.Words.ToArray(), SameWords);
        if (Examples.Count == 0)
            throw new UnsuitableDataException($"Every training sentence has more than {maximumLength} tokens.");

        // The order of the rows must not matter.
        Sentences = Examples
            .Select(ToSentence)
            .OrderBy(sentence => sentence.Words.Length)
            .ThenBy(sentence => string.Join(' ', Spell(sentence)), StringComparer.Ordinal)
            .ToArray();

        Sentence[] learnable = [.. TakeWithinMaxCuts(Sentences)];
        RequireSmallEnough(learnable.Length);
        _bulkLength = BulkLength(learnable);
        Learnable = Shuffle(learnable, random);
    }

    public IReadOnlyList<string> Words { get; }

    /// <summary>The examples of each sentence, which differ in their trees.</summary>
    public ILookup<int[], Example> Examples { get; }

    public bool HasTrees => Examples.SelectMany(same => same).Any(example => example.Tree is not null);

    /// <summary>Every sentence, the shortest first.</summary>
    public Sentence[] Sentences { get; }

    /// <summary>
    /// The sentences that classes can be learned from, in a random order: all but the longest, if there are too many
    /// cuts.
    /// </summary>
    public IReadOnlyList<Sentence> Learnable { get; }

    public string[] Spell(Sentence sentence) => Array.ConvertAll(sentence.Words, word => Words[word]);

    public Sentence[] FirstPart() => Grow(part: [], unparsed: []);

    /// <summary>
    /// Adds to a part of the sample: first the sentences that its grammar failed to parse, then others at random, the
    /// longest last. It always adds at least one.
    /// </summary>
    public Sentence[] Grow(IReadOnlyList<Sentence> part, IEnumerable<Sentence> unparsed)
    {
        long cuts = part.Sum(sentence => sentence.CutCount);
        long maxCuts = Math.Max(InitialCuts, GrowthFactor * cuts);

        // If twice as many would take in the whole sample, that saves another round.
        if (Learnable.Sum(sentence => sentence.CutCount) <= 2 * maxCuts)
            maxCuts *= 2;

        IEnumerable<Sentence> bulkFirst = Learnable.OrderBy(sentence => Math.Max(_bulkLength, sentence.Words.Length));
        IEnumerable<Sentence> waiting = unparsed.Intersect(Learnable).Concat(bulkFirst).Except(part);

        List<Sentence> grown = [.. part];
        foreach (Sentence sentence in waiting)
        {
            cuts += sentence.CutCount;
            bool isNeeded = grown.Count == part.Count || (grown.Count < MinPartSentences && IsInBulk(sentence));
            if (cuts > maxCuts && !isNeeded)
                break;
            grown.Add(sentence);
        }

        return [.. grown];
    }

    /// <summary>Scales the counts of a part down to what a sample that has only these sentences would show.</summary>
    /// <remarks>The part's share of the sentences that were seen once estimates its share of the sample.</remarks>
    public Sentence[] Thin(Sentence[] part)
    {
        double share = (SingletonsIn(part) + 1) / (SingletonsIn(Learnable) + 1);
        return Array.ConvertAll(part, sentence => sentence with { Count = Scale(sentence.Count) });

        double Scale(double count) => 1 + Math.Round((count - 1) * share);

        double SingletonsIn(IEnumerable<Sentence> sentences) =>
            sentences.Count(sentence => sentence.Count == 1 && IsInBulk(sentence));
    }

    /// <summary>A row of weight 0.1 is still one occurrence.</summary>
    private static Sentence ToSentence(IGrouping<int[], Example> same)
    {
        double weight = same.Sum(example => example.Weight);
        return new Sentence(same.Key, Math.Clamp(Math.Round(weight), 1, MaxCount));
    }

    private static IEnumerable<Sentence> TakeWithinMaxCuts(Sentence[] sentences)
    {
        long cuts = 0;
        foreach (Sentence sentence in sentences)
        {
            cuts += sentence.CutCount;
            if (cuts > MaxCuts)
                yield break;
            yield return sentence;
        }
    }

    private static int BulkLength(Sentence[] shortestFirst)
    {
        double bulkCount = BulkShare * shortestFirst.Sum(sentence => sentence.Count);
        double count = 0;
        foreach (Sentence sentence in shortestFirst)
        {
            count += sentence.Count;
            if (count >= bulkCount)
                return sentence.Words.Length;
        }

        return shortestFirst[^1].Words.Length;
    }

    /// <summary>
    /// As if the occurrences were shuffled: a sentence first comes up after an exponential wait, whose rate is its
    /// count.
    /// </summary>
    private static Sentence[] Shuffle(Sentence[] sentences, Random random)
    {
        double[] waits = Array.ConvertAll(sentences, sentence => -Math.Log(1 - random.NextDouble()) / sentence.Count);
        return [.. sentences.Index().OrderBy(entry => waits[entry.Index]).Select(entry => entry.Item)];
    }

    private static int Hash(int[] words)
    {
        var hash = new HashCode();
        hash.AddBytes(MemoryMarshal.AsBytes(words.AsSpan()));
        return hash.ToHashCode();
    }

    private bool IsInBulk(Sentence sentence) => sentence.Words.Length <= _bulkLength;

    private void RequireSmallEnough(int learnableCount)
    {
        if (Sentences.Length > MaxSentences)
        {
            throw new UnsuitableDataException(
                $"COMINO takes at most {MaxSentences} distinct sentences, but there are {Sentences.Length}. {Advice}");
        }

        double bulkCount = BulkShare * Sentences.Length;
        if (learnableCount < bulkCount)
        {
            long cuts = Sentences.Take((int)Math.Ceiling(bulkCount)).Sum(sentence => sentence.CutCount);
            throw new UnsuitableDataException(
                Invariant($"COMINO takes at most {MaxCuts} cuts, of which a sentence of n tokens has about n^3/6, ")
                + Invariant($"but the shortest {100 * BulkShare}% of the distinct sentences have {cuts}. {Advice}"));
        }
    }
}
