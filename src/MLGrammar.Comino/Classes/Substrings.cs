namespace MLGrammar.Comino.Classes;

/// <summary>The distinct substrings of some sentences, numbered from zero, and every cut of each. Immutable.</summary>
/// <remarks>
/// A substring's number is above those of its parts, so counting upwards visits the parts first. It stays the same in
/// a table that has further sentences after these, so merges carry over from a part of the sample to a larger one.
/// </remarks>
internal sealed class Substrings
{
    private const int EmptyPrefix = -1;

    // For each sentence, the substring at each span.
    private readonly int[][] _spans;
    private readonly int[] _lastWords;

    // The cuts of substring s are Cuts[_firstCuts[s].._firstCuts[s + 1]]. Its uses are laid out in the same way.
    private readonly int[] _firstCuts;
    private readonly int[] _firstUses;
    private readonly int[] _uses;

    public Substrings(IReadOnlyList<Sentence> sentences)
    {
        var numbering = new Numbering();
        Sentences = sentences;
        _spans = [.. sentences.Select(numbering.Add)];
        _lastWords = [.. numbering.LastWords];
        _firstCuts = [.. numbering.FirstCuts];
        Cuts = [.. numbering.Cuts];
        Frequencies = [.. numbering.Frequencies];

        Wholes = [.. sentences.Select((sentence, index) => At(index, 0, sentence.Words.Length))];
        ShortestFirst = [.. Enumerable.Range(0, Count).OrderBy(Length)];
        Words = [.. ShortestFirst.TakeWhile(substring => Length(substring) == 1)];
        (_firstUses, _uses) = IndexUses();
    }

    public IReadOnlyList<Sentence> Sentences { get; }

    public int Count => _lastWords.Length;

    /// <summary>Every cut, in the order of the substrings that are cut.</summary>
    public Cut[] Cuts { get; }

    /// <summary>How often each substring occurs in the sample.</summary>
    public double[] Frequencies { get; }

    /// <summary>The substring that is the whole of each sentence.</summary>
    public int[] Wholes { get; }

    public int[] ShortestFirst { get; }

    /// <summary>The substrings of one word.</summary>
    public int[] Words { get; }

    /// <summary>The substring that a sentence has from its word at start to just before its word at end.</summary>
    public int At(int sentence, int start, int end) => _spans[sentence][SpanIndex(start, end)];

    /// <summary>The number of words, which is one more than the number of cuts.</summary>
    public int Length(int substring) => _firstCuts[substring + 1] - _firstCuts[substring] + 1;

    public int LastWord(int substring) => _lastWords[substring];

    public ReadOnlySpan<Cut> CutsOf(int substring) => Cuts.AsSpan(_firstCuts[substring].._firstCuts[substring + 1]);

    /// <summary>The positions in <see cref="Cuts"/> of those that have a substring as a part.</summary>
    public ReadOnlySpan<int> Uses(int substring) => _uses.AsSpan(_firstUses[substring].._firstUses[substring + 1]);

    /// <summary>Calls back with the sentence, start and end of every span.</summary>
    public void ForEachSpan(Action<int, int, int> visit)
    {
        for (int sentence = 0; sentence < Sentences.Count; sentence++)
        {
            for (int end = Sentences[sentence].Words.Length; end > 0; end--)
            {
                for (int start = 0; start < end; start++)
                    visit(sentence, start, end);
            }
        }
    }

    /// <summary>A sentence's spans are kept as a triangle, with a row for each end.</summary>
    private static int SpanIndex(int start, int end) => (end * (end - 1) / 2) + start;

    /// <summary>Sorts the cuts by their parts, with a counting sort. A cut into equal parts is one use.</summary>
    private (int[] FirstUses, int[] Uses) IndexUses()
    {
        int[] bounds = new int[Count + 1];
        foreach (var (_, left, right) in Cuts)
        {
            bounds[left]++;
            if (right != left)
                bounds[right]++;
        }

        for (int substring = 1; substring <= Count; substring++)
            bounds[substring] += bounds[substring - 1];

        // Each bound is now the end of its substring's range. Filling the range backwards moves it to the start.
        int[] uses = new int[bounds[Count]];
        for (int cut = Cuts.Length - 1; cut >= 0; cut--)
        {
            var (_, left, right) = Cuts[cut];
            Prepend(left, cut);
            if (right != left)
                Prepend(right, cut);
        }

        return (bounds, uses);

        void Prepend(int part, int cut)
        {
            bounds[part]--;
            uses[bounds[part]] = cut;
        }
    }

    /// <summary>Numbers substrings as a trie would: each is known by its longest prefix and its last word.</summary>
    private sealed class Numbering
    {
        private readonly Dictionary<long, int> _numbers = [];

        public List<int> LastWords { get; } = [];

        public List<int> FirstCuts { get; } = [0];

        public List<Cut> Cuts { get; } = [];

        public List<double> Frequencies { get; } = [];

        /// <summary>Counts the substrings of a sentence, and returns the one at each span.</summary>
        public int[] Add(Sentence sentence)
        {
            int[] words = sentence.Words;
            int[] spans = new int[words.Length * (words.Length + 1) / 2];
            for (int end = 1; end <= words.Length; end++)
            {
                for (int start = end - 1; start >= 0; start--)
                {
                    int substring = FindOrAdd(spans, start, end, lastWord: words[end - 1]);
                    spans[SpanIndex(start, end)] = substring;
                    Frequencies[substring] += sentence.Count;
                }
            }

            return spans;
        }

        /// <summary>The spans inside this one must have their numbers already.</summary>
        private int FindOrAdd(int[] spans, int start, int end, int lastWord)
        {
            int prefix = end - start == 1 ? EmptyPrefix : spans[SpanIndex(start, end - 1)];
            long key = Pair.Key(prefix, lastWord);
            if (_numbers.TryGetValue(key, out int known))
                return known;

            int substring = LastWords.Count;
            _numbers[key] = substring;
            for (int middle = start + 1; middle < end; middle++)
                Cuts.Add(new Cut(substring, spans[SpanIndex(start, middle)], spans[SpanIndex(middle, end)]));

            LastWords.Add(lastWord);
            FirstCuts.Add(Cuts.Count);
            Frequencies.Add(0);
            return substring;
        }
    }
}
