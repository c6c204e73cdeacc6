using System.Runtime.InteropServices;
using MLGrammar.Corpora;
using MLGrammar.Model;

namespace MLGrammar;

/// <summary>Collects rows for a <see cref="Corpus"/>. Rows without tokens are only counted, and those without weight are ignored. A large corpus goes to a temporary file. Not thread-safe.</summary>
public sealed class CorpusBuilder
{
    private readonly Vocabulary _words = new();
    private readonly List<Example> _examples = [];
    private readonly Dictionary<Example, int> _positions = new(Repeats);
    private double _emptyWeight;
    private long _tokens;
    private ExampleStore? _store;

    internal static IEqualityComparer<Example> Repeats { get; } = EqualityComparer<Example>.Create(Same, Hash);

    /// <summary>The distinct sentences that are kept in memory, and a sixteenth of their tokens. Beyond, repeats are merged only among near neighbours.</summary>
    internal int MaxResident { get; init; } = 1_000_000;

    /// <summary>Adds a row.</summary>
    /// <param name="tokens">The sentence.</param>
    /// <param name="weight">How many times it counts.</param>
    /// <param name="tree">A tree with a leaf for each token, or null.</param>
    /// <exception cref="ArgumentException">A token is empty, the weight is negative or not finite, or the tree has another number of words.</exception>
    public void Add(IReadOnlyList<string> tokens, double weight = 1, Tree? tree = null) => Add([.. tokens.Select(token => token.AsMemory())], weight, tree);

    /// <inheritdoc cref="Add(IReadOnlyList{string}, double, Tree?)"/>
    public void Add(ReadOnlySpan<ReadOnlyMemory<char>> tokens, double weight = 1, Tree? tree = null)
    {
        CheckWeight(weight);
        if (tree is not null && tree.WordCount != tokens.Length)
            throw new ArgumentException($"The tree has {tree.WordCount} words, but the sentence has {tokens.Length} tokens.");
        foreach (ReadOnlyMemory<char> token in tokens)
        {
            if (token.IsEmpty)
                throw new ArgumentException("A token is empty.");
        }

        _emptyWeight += tokens.IsEmpty ? weight : 0;
        if (tokens.IsEmpty || weight == 0)
            return;
        int[] words = new int[tokens.Length];
        for (int index = 0; index < words.Length; index++)
            words[index] = _words.Intern(tokens[index].Span);
        var example = new Example(words, tree, weight, Math.Max(1, Math.Round(weight)));
        if (!_positions.TryAdd(example, _examples.Count))
        {
            _examples[_positions[example]] = _examples[_positions[example]].Plus(example);
            return;
        }

        _examples.Add(example);
        int room = _store is null ? MaxResident : MaxResident / 8;
        if ((_tokens += words.Length) > 16L * room || _examples.Count > room)
            Spill();
    }

    /// <summary>Makes the corpus. The builder can still be used afterwards.</summary>
    public Corpus Build() => new(new Vocabulary(_words), _store is null ? _examples : Spill().Snapshot()) { EmptyWeight = _emptyWeight };

    internal static double CheckWeight(double weight) => double.IsFinite(weight) && weight >= 0
        ? weight
        : throw new ArgumentException(FormattableString.Invariant($"A weight must be a finite number that is not negative, but is {weight}."));

    private static bool Same(Example? one, Example? other) => one!.Words.SequenceEqual(other!.Words) && Equals(one.Tree, other.Tree);

    private static int Hash(Example example)
    {
        var hash = new HashCode();
        hash.AddBytes(MemoryMarshal.AsBytes(example.Words));
        return hash.ToHashCode();
    }

    private ExampleStore Spill()
    {
        _examples.ForEach((_store ??= new()).Add);
        _examples.Clear();
        _positions.Clear();
        _tokens = 0;
        return _store;
    }
}
