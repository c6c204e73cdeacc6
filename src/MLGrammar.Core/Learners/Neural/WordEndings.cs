using MLGrammar.Model;

namespace MLGrammar.Learners.Neural;

/// <summary>Numbers the endings that several words have, so that those words can share what is learned.</summary>
internal sealed class WordEndings
{
    private const int MaxLength = 3;

    /// <summary>An ending leaves at least so many characters before it, so a short word is only itself.</summary>
    private const int MinStemLength = 2;

    /// <summary>An ending of fewer words has too little to share.</summary>
    private const int MinWords = 3;

    public WordEndings(IReadOnlyList<string> words)
    {
        string[][] endings = [.. words.Select(EndingsOf)];
        Dictionary<string, int> numbers = endings
            .SelectMany(ofWord => ofWord)
            .CountBy(ending => ending)
            .Where(ending => ending.Value >= MinWords)
            .Index()
            .ToDictionary(ending => ending.Item.Key, ending => ending.Index);

        Count = numbers.Count;
        ByWord = Array.ConvertAll(endings, Numbered);

        int[] Numbered(string[] ofWord) => [.. ofWord.Where(numbers.ContainsKey).Select(ending => numbers[ending])];
    }

    public int Count { get; }

    /// <summary>For each word, the numbers of its endings.</summary>
    public int[][] ByWord { get; }

    /// <summary>A class of rare words has the endings that its members have in common.</summary>
    private static string[] EndingsOf(string word)
    {
        string tail = WordClasses.IsClass(word)
            ? WordClasses.EndingOf(word).ToString()
            : word[Math.Min(MinStemLength, word.Length)..].ToLowerInvariant();
        return [.. Enumerable.Range(1, Math.Min(MaxLength, tail.Length)).Select(length => tail[^length..])];
    }
}
