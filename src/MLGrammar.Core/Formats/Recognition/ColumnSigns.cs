using MLGrammar.Text;

namespace MLGrammar.Formats.Recognition;

/// <summary>Tells CoNLL's columns from sentences that are equally long, or numbered.</summary>
internal static class ColumnSigns
{
    private const int ConlluWidth = 10;

    /// <summary>
    /// With only a word on each line, it takes several sentences of several words to be worth a warning.
    /// </summary>
    private const int MinBareCount = 3;

    /// <summary>Without tabs, numbers or known tags, fewer rows may be equally wide by chance.</summary>
    private const int MinRegularRows = 9;

    public static FormatGuess? Examine(string[] lines)
    {
        using var blocks = new Lookahead<ColumnFormat.Row[]>(
            ColumnFormat.ReadBlocks(LineSource.FromString(string.Join('\n', lines))));
        string[][][] sentences = [.. blocks.Peek().Select(ColumnFormat.FieldsOf)];
        string[][] rows = [.. sentences.SelectMany(sentence => sentence)];
        if (rows.Length == 0)
            return null;

        int width = rows.Min(row => row.Length);
        ColumnLayout layout = ColumnLayout.Of(sentences);
        bool hasTabs = lines.Any(line => line.Contains('\t'));
        bool hasBlanks = rows.Any(row => row.Contains("_"));
        bool hasConlluWidth = rows.All(row => row.Length == ConlluWidth);
        if (layout.Number == 0 && hasConlluWidth && rows[0][0].StartsWith('1') && hasBlanks)
            return new(SentenceFormat.Conllu, IsSure: true);

        bool hasOneRowEach = rows.Length == sentences.Length;
        if (hasOneRowEach)
            return null;
        if (width == 1)
            return blocks.SawEnd && AreBareWords(rows, sentences.Length) ? Conll(isSure: false) : null;

        string[][] columns = [.. Enumerable.Range(0, width).Select(place => rows.Select(row => row[place]).ToArray())];
        string[] words = columns[layout.Word];
        string[][] afterWords = columns[(layout.Word + 1)..];

        // Sequences of tags are sentences too, and so is a column of text beside its label.
        bool areTexts = 2 * words.Count(word => word.Contains(' ')) > words.Length;
        if (AreTags(words) || areTexts)
            return null;

        bool isNumbered = layout.Number >= 0;
        if (afterWords.Any(AreTags) || (isNumbered && width >= ConlluWidth && hasBlanks))
            return Conll(isSure: true);
        if (sentences.Length == 1 || !blocks.SawEnd)
            return null;
        if (isNumbered)
            return Conll(isSure: hasTabs || width >= ConlluWidth);

        bool isRegular = rows.All(row => row.Length == width) && rows.Length >= MinRegularRows;
        return hasTabs || (isRegular && HasFewValues(afterWords[0], words)) ? Conll(isSure: false) : null;
    }

    private static bool AreBareWords(string[][] rows, int sentenceCount) =>
        rows.All(row => row.Length == 1)
        && sentenceCount >= MinBareCount
        && rows.Length >= MinBareCount * sentenceCount;

    private static bool AreTags(string[] column) => TagNames.AreWellKnown(column) || TagNames.AreChunkTags(column);

    private static FormatGuess Conll(bool isSure) => new(SentenceFormat.Conll, isSure);

    private static bool HasFewValues(string[] column, string[] words) =>
        2 * column.Distinct().Count() <= words.Distinct().Count();
}
