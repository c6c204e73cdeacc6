namespace MLGrammar.Comino.Classes;

/// <summary>One way to cut a substring in two.</summary>
internal readonly record struct Cut(int Whole, int Left, int Right);

/// <summary>
/// The distinct substrings of some sentences, and every cut of each. A substring's number is above those of its parts,
/// and stays the same in a table that has further sentences after these. Immutable.
/// </summary>
internal sealed class Substrings
{
    private readonly int[][] _spans;
    private readonly int[] _lastWords, _firstCuts, _firstUses, _uses;

    public Substrings(IReadOnlyList<Sentence> sentences)
    {
        Sentences = sentences;
        _spans = new int[sentences.Count][];
        Dictionary<long, int> numbers = [];
        List<int> lastWords = [], firstCuts = [0];
        List<double> frequencies = [];
        List<Cut> cuts = [];
        foreach (var (sentence, (words, count)) in sentences.Index())
        {
            _spans[sentence] = new int[words.Length * (words.Length + 1) / 2];
            for (int end = 1; end <= words.Length; end++)
            {
                for (int start = end - 1; start >= 0; start--)
                {
                    long key = Pair.Key(end - start == 1 ? -1 : At(sentence, start, end - 1), words[end - 1]);
                    if (!numbers.TryGetValue(key, out int substring))
                    {
                        numbers[key] = substring = lastWords.Count;
                        for (int middle = start + 1; middle < end; middle++)
                            cuts.Add(new(substring, At(sentence, start, middle), At(sentence, middle, end)));
                        lastWords.Add(words[end - 1]);
                        firstCuts.Add(cuts.Count);
                        frequencies.Add(0);
                    }

                    _spans[sentence][Place(start, end)] = substring;
                    frequencies[substring] += count;
                }
            }
        }

        (_lastWords, _firstCuts, Cuts, Frequencies) = ([.. lastWords], [.. firstCuts], [.. cuts], [.. frequencies]);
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

    public int At(int sentence, int start, int end) => _spans[sentence][Place(start, end)];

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

    private static int Place(int start, int end) => (end * (end - 1) / 2) + start;

    private (int[] FirstUses, int[] Uses) IndexUses()
    {
        int[] bounds = new int[Count + 1];
        foreach (var (_, left, right) in Cuts)
        {
            bounds[left]++;
            bounds[right] += left == right ? 0 : 1;
        }

        for (int substring = 1; substring <= Count; substring++)
            bounds[substring] += bounds[substring - 1];
        int[] uses = new int[bounds[Count]];
        for (int cut = Cuts.Length - 1; cut >= 0; cut--)
        {
            uses[--bounds[Cuts[cut].Left]] = cut;
            if (Cuts[cut].Left != Cuts[cut].Right)
                uses[--bounds[Cuts[cut].Right]] = cut;
        }

        return (bounds, uses);
    }
}
