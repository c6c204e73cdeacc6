using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar;

/// <summary>
/// Collects rows for a <see cref="Corpus"/>. Rows without tokens are only counted, and those without weight are
/// ignored. A large corpus goes to a temporary file. Not thread-safe.
/// </summary>
public sealed class CorpusBuilder
{
    /// <summary>
    /// Turns the limit on sentences in memory into one on tokens, so that long sentences spill sooner.
    /// </summary>
    private const long TokensPerResidentExample = 16;

    /// <summary>
    /// Once the corpus is on disk, memory serves only to merge nearby repeats, and gets this much smaller.
    /// </summary>
    private const int SpilledBufferDivisor = 8;

    /// <summary>A sample this large has no noise left, and learners can still square its counts in a float.</summary>
    private const double MaxOccurrences = 1e12;

    private readonly Vocabulary _words = new();

    // The distinct examples that are not yet in the store, the place of each in the list, and their total length.
    private readonly List<Example> _examples = [];
    private readonly Dictionary<Example, int> _positions = new(Example.RepeatComparer);
    private long _tokenCount;

    private double _emptyWeight;
    private ExampleStore? _store;

    /// <summary>
    /// How many distinct sentences are kept in memory. Beyond that, repeats are merged only among near neighbours.
    /// </summary>
    internal int MaxResident { get; init; } = 1_000_000;

    /// <summary>Adds a row.</summary>
    /// <param name="tokens">The sentence.</param>
    /// <param name="weight">How many times it counts.</param>
    /// <param name="tree">A tree with a leaf for each token, or null.</param>
    /// <exception cref="ArgumentException">
    /// A token is empty, the weight is negative or not finite, or the tree has another number of words.
    /// </exception>
    public void Add(IReadOnlyList<string> tokens, double weight = 1, Tree? tree = null) =>
        Add([.. tokens.Select(token => token.AsMemory())], weight, tree);

    /// <inheritdoc cref="Add(IReadOnlyList{string}, double, Tree?)"/>
    public void Add(ReadOnlySpan<ReadOnlyMemory<char>> tokens, double weight = 1, Tree? tree = null)
    {
        CheckWeight(weight);
        CheckSentence(tokens, tree);
        if (tokens.IsEmpty)
        {
            _emptyWeight += weight;
            return;
        }

        if (weight == 0)
            return;

        double occurrences = Math.Clamp(Math.Round(weight), 1, MaxOccurrences);
        AddOrMerge(new Example(Intern(tokens), tree, weight, occurrences));
    }

    /// <summary>Makes the corpus. The builder can still be used afterwards.</summary>
    public Corpus Build()
    {
        IEnumerable<Example> examples = _examples;
        if (_store is not null)
        {
            Spill();
            examples = _store.Snapshot();
        }

        return new Corpus(new Vocabulary(_words), examples) { EmptyWeight = _emptyWeight };
    }

    internal static void CheckWeight(double weight)
    {
        if (!double.IsFinite(weight) || weight < 0)
        {
            throw new ArgumentException(FormattableString.Invariant(
                $"A weight must be a finite number that is not negative, but is {weight}."));
        }
    }

    private static void CheckSentence(ReadOnlySpan<ReadOnlyMemory<char>> tokens, Tree? tree)
    {
        if (tree is not null && tree.WordCount != tokens.Length)
        {
            throw new ArgumentException(
                $"The tree has {tree.WordCount} words, but the sentence has {tokens.Length} tokens.");
        }

        foreach (ReadOnlyMemory<char> token in tokens)
        {
            if (token.IsEmpty)
                throw new ArgumentException("A token is empty.");
        }
    }

    private int[] Intern(ReadOnlySpan<ReadOnlyMemory<char>> tokens)
    {
        int[] words = new int[tokens.Length];
        for (int index = 0; index < words.Length; index++)
            words[index] = _words.Intern(tokens[index].Span);
        return words;
    }

    private void AddOrMerge(Example example)
    {
        bool isNew = _positions.TryAdd(example, _examples.Count);
        if (!isNew)
        {
            int position = _positions[example];
            _examples[position] = _examples[position].Plus(example);
            return;
        }

        _examples.Add(example);
        _tokenCount += example.Length;

        int maxExamples = _store is null ? MaxResident : MaxResident / SpilledBufferDivisor;
        if (_examples.Count > maxExamples || _tokenCount > TokensPerResidentExample * maxExamples)
            Spill();
    }

    /// <summary>Moves the examples in memory to the store.</summary>
    private void Spill()
    {
        _store ??= new ExampleStore();
        foreach (Example example in _examples)
            _store.Add(example);

        _examples.Clear();
        _positions.Clear();
        _tokenCount = 0;
    }
}
