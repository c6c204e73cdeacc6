using System.Globalization;
using MLGrammar.Trees;

namespace MLGrammar.Formats;

/// <summary>
/// Which columns of a CoNLL file hold the word's number, the word and its tag. One that is absent is -1.
/// </summary>
/// <remarks>
/// The shared tasks each had their own layout. In all of them the word follows its number, or is first if it has none,
/// and the tag is the next column that is not a lemma, a number or left blank.
/// </remarks>
internal readonly record struct ColumnLayout(int Number, int Word, int Tag)
{
    /// <summary>CoNLL-2012 puts a document's name and part before the number.</summary>
    private const int MaxNumberColumn = 2;

    /// <summary>CoNLL-X and its successors have at least so many columns, and a lemma after the word.</summary>
    private const int StandardWidth = 10;

    /// <summary>A lemma is mostly spelled like its word, and a tag only if the word is punctuation.</summary>
    private const double MinLemmaShare = 0.5;

    /// <param name="sentences">Some sentences, at least one, each with a row of fields for each word.</param>
    public static ColumnLayout Of(IReadOnlyList<string[][]> sentences)
    {
        string[][] rows = [.. sentences.SelectMany(sentence => sentence)];
        int width = rows.Min(row => row.Length);
        int number = Enumerable.Range(0, Math.Min(MaxNumberColumn + 1, width - 1))
            .Where(column => column == 0 || width >= StandardWidth)
            .FirstOrDefault(column => sentences.All(sentence => CountsUp(sentence, column)), -1);

        int word = number + 1;
        int firstTag = number == 0 && width >= StandardWidth ? word + 2 : word + 1;
        int tag = Enumerable.Range(firstTag, width - firstTag)
            .FirstOrDefault(column => HoldsTags(rows, word, column), -1);
        return new ColumnLayout(number, word, tag);
    }

    /// <summary>Whether a number, such as 1-2 or 2.1, is that of a multiword token or an empty node.</summary>
    public static bool IsExtraNumber(string field) =>
        field.Split('-', '.') is [var one, var other] && NumberIn(one) >= 0 && NumberIn(other) >= 0;

    /// <summary>The number that a field of digits spells, or -1 for any other field.</summary>
    public static int NumberIn(string field) =>
        int.TryParse(field, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : -1;

    /// <summary>A 1 may come at any point, since the blank line before a sentence is sometimes lost.</summary>
    private static bool CountsUp(string[][] sentence, int column)
    {
        IEnumerable<string> fields = sentence.Select(row => row[column]);
        int[] numbers = [.. fields.Where(field => !IsExtraNumber(field)).Select(NumberIn)];
        return numbers is [0 or 1, ..]
            && numbers.Zip(numbers[1..]).All(pair => pair.Second == pair.First + 1 || pair is ( > 1, 1));
    }

    private static bool HoldsTags(string[][] rows, int word, int column)
    {
        if (rows.All(row => row[column] is "_" or "-" or "" || NumberIn(row[column]) >= 0))
            return false;

        string[][] spelled = [.. rows.Where(row => row[word].Any(char.IsLetter))];
        int alike = spelled.Count(row => LemmaEvidence.AreAlike(row[word], row[column]));
        bool isLast = column == rows.Min(row => row.Length) - 1;
        return isLast || alike <= MinLemmaShare * spelled.Length;
    }
}
