using System.Runtime.InteropServices;

namespace MLGrammar.Training.NGrams;

/// <summary>A run of words that the corpus has.</summary>
/// <param name="Prefix">The run without its last word, which is that word's context.</param>
/// <param name="Word">The last word, or <see cref="NGramCounts.Boundary"/>.</param>
/// <param name="Suffix">The run without its first word.</param>
/// <param name="Length">The number of words.</param>
internal readonly record struct NGram(int Prefix, int Word, int Suffix, int Length);

/// <summary>Counts the runs of words in a corpus, one length after another.</summary>
/// <remarks>
/// A sentence has a boundary on each side. A run is counted only if its prefix is seen at least twice, so the counts
/// stay few at any length. Runs are numbered by length: the empty one, each word, the boundary, and then the longer
/// ones. The prefix and the suffix of a counted run are counted too.
/// </remarks>
internal sealed class NGramCounts
{
    /// <summary>The word that comes before a sentence, and ends it.</summary>
    public const int Boundary = -1;

    /// <summary>The number of the run without words.</summary>
    public const int Empty = 0;

    public const int Missing = -1;

    /// <summary>A context that is seen once says next to nothing, and most long ones are seen once.</summary>
    private const double MinContextCount = 2;

    /// <summary>Each context becomes a state of a grammar, so this stays under <see cref="Limits.States"/>.</summary>
    private const int MaxContexts = 800_000;

    /// <summary>No longer runs are counted once there are so many, since each becomes two rules.</summary>
    private const int MaxRuns = 3_000_000;

    private readonly List<NGram> _runs = [new(Missing, Boundary, Missing, 0)];
    private readonly List<double> _counts = [0];
    private readonly Dictionary<(int Prefix, int Word), int> _numbers = [];
    private readonly List<Row> _rows = [];

    /// <summary>For each length from zero, how many runs are no longer than that.</summary>
    private readonly List<int> _ends = [1];

    private double _minContextCount = MinContextCount;
    private int _contexts;

    /// <summary>Counts the single words. A row of the mean weight counts once.</summary>
    public NGramCounts(Corpus corpus)
    {
        WordCount = corpus.Words.Count;
        for (int word = 0; word < WordCount; word++)
            Add(Empty, word, Empty, count: 0);
        Start = Add(Empty, Boundary, Empty, count: 0);

        double meanWeight = corpus.Weight / corpus.SampleSize;
        foreach (Example example in corpus.Examples)
            AddRow([.. example.Words, Boundary], example.Weight / meanWeight);
        _ends.Add(_runs.Count);
    }

    public int WordCount { get; }

    /// <summary>The run that is the boundary alone: the context of a first word.</summary>
    public int Start { get; }

    /// <summary>The length of the longest runs that are counted so far.</summary>
    public int Order => _ends.Count - 1;

    public NGram this[int run] => _runs[run];

    public double CountOf(int run) => _counts[run];

    /// <summary>How many runs have at most so many words.</summary>
    public int RunsUpTo(int length) => _ends[length];

    /// <summary>The run of a context and one more word, or <see cref="Missing"/>.</summary>
    public int Find(int context, int word) => _numbers.GetValueOrDefault((context, word), Missing);

    /// <summary>Counts the runs that are one word longer. False if there are none, or no room for them.</summary>
    public bool Grow()
    {
        int before = _runs.Count;
        if (before > MaxRuns || !AdmitContexts())
            return false;

        foreach (Row row in _rows)
            Extend(row);
        if (_runs.Count == before)
            return false;

        _ends.Add(_runs.Count);
        return true;
    }

    /// <summary>Counts runs up to a length, or as far as <see cref="Grow"/> goes.</summary>
    public void GrowTo(int order, CancellationToken cancellation)
    {
        while (Order < order && Grow())
            cancellation.ThrowIfCancellationRequested();
    }

    private void AddRow(int[] words, double count)
    {
        int[] runs = new int[words.Length];
        for (int position = 0; position < words.Length; position++)
            runs[position] = Add(Empty, words[position], Empty, count);
        _rows.Add(new Row(words, runs, count));
    }

    /// <summary>Raises the count that a context needs until the new ones take at most half the room left.</summary>
    private bool AdmitContexts()
    {
        IEnumerable<double> longest = _counts.Skip(_ends[^2]);
        int maxAdmitted = (MaxContexts - _contexts) / 2;
        int admitted = longest.Count(IsContext);
        while (admitted > maxAdmitted)
        {
            _minContextCount *= 2;
            if (double.IsInfinity(_minContextCount))
                return false;

            admitted = longest.Count(IsContext);
        }

        _contexts += admitted;
        return admitted > 0;

        bool IsContext(double count) => count >= _minContextCount;
    }

    /// <summary>Goes from right to left, so that the run before each word is still the shorter one.</summary>
    private void Extend(Row row)
    {
        int beforeFirst = Order == 1 ? Start : Missing;
        for (int position = row.Runs.Length - 1; position >= 0; position--)
        {
            int prefix = position > 0 ? row.Runs[position - 1] : beforeFirst;
            bool isContext = prefix != Missing && _counts[prefix] >= _minContextCount;
            bool hasSuffix = row.Runs[position] != Missing;
            row.Runs[position] = isContext && hasSuffix
                ? Add(prefix, row.Words[position], row.Runs[position], row.Count)
                : Missing;
        }
    }

    private int Add(int prefix, int word, int suffix, double count)
    {
        ref int run = ref CollectionsMarshal.GetValueRefOrAddDefault(_numbers, (prefix, word), out bool exists);
        if (!exists)
        {
            run = _runs.Count;
            _runs.Add(new NGram(prefix, word, suffix, _runs[prefix].Length + 1));
            _counts.Add(0);
        }

        _counts[run] += count;
        return run;
    }

    /// <summary>
    /// A sentence with its closing boundary, and the run of the current length that ends at each word.
    /// </summary>
    private readonly record struct Row(int[] Words, int[] Runs, double Count);
}
