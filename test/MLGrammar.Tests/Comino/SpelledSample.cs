using MLGrammar.Comino.Classes;

namespace MLGrammar.Tests.Comino;

/// <summary>Sentences of letters, and their substrings by spelling.</summary>
internal sealed class SpelledSample
{
    private readonly Dictionary<string, int> _numbers = [];

    public SpelledSample(params string[] sentences)
    {
        Sentences = sentences;
        Substrings = new Substrings(Array.ConvertAll(sentences, ToSentence));
        Substrings.ForEachSpan((sentence, start, end) =>
            _numbers[sentences[sentence][start..end]] = Substrings.At(sentence, start, end));
        Spellings = [.. _numbers.Keys.OrderBy(text => text.Length).ThenBy(text => text, StringComparer.Ordinal)];
    }

    public string[] Sentences { get; }

    public Substrings Substrings { get; }

    /// <summary>Every substring, the shortest first.</summary>
    public string[] Spellings { get; }

    public int this[string text] => _numbers[text];

    /// <summary>Every way to cut a string in two.</summary>
    public static IEnumerable<(string Whole, string Left, string Right)> Cuts(string text) =>
        Enumerable.Range(1, text.Length - 1).Select(middle => (text, text[..middle], text[middle..]));

    /// <summary>Up to three distinct sentences over a, b and c.</summary>
    public static SpelledSample Draw(Random random, int maxLength)
    {
        IEnumerable<string> sentences = Enumerable.Range(0, 3)
            .Select(_ => random.GetString("abc", random.Next(2, maxLength + 1)));
        return new SpelledSample([.. sentences.Distinct()]);
    }

    /// <summary>One to three merges of any substrings.</summary>
    public (string One, string Other)[] DrawMerges(Random random)
    {
        int count = random.Next(1, 4);
        return [.. Enumerable.Range(0, count).Select(_ => (DrawSubstring(), DrawSubstring()))];

        string DrawSubstring() => Spellings[random.Next(Spellings.Length)];
    }

    public Congruence Merged(params (string One, string Other)[] merges)
    {
        var classes = new Congruence(Substrings);
        classes.Apply(merges.Select(merge => new Merge(this[merge.One], this[merge.Other])));
        return classes;
    }

    /// <summary>Each class as its members, with spaces between them.</summary>
    public IEnumerable<string> Partition(Congruence classes) =>
        Spellings.GroupBy(text => classes[this[text]]).Select(members => string.Join(' ', members));

    /// <summary>The shortest member of each chosen class, with spaces between them.</summary>
    public string Describe(Congruence classes, bool[] choice)
    {
        IEnumerable<string> chosen = Spellings.Where(text => choice[classes[this[text]]]);
        return string.Join(' ', chosen.DistinctBy(text => classes[this[text]]));
    }

    private static Sentence ToSentence(string text) => new([.. text.Select(letter => letter - 'a')], Count: 1);
}
