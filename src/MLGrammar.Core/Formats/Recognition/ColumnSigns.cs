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
        if (layout.Number == 0 && rows.All(row => row.Length == ConlluWidth) && rows[0][0][0] == '1' && hasBlanks)
            return new(SentenceFormat.Conllu, IsSure: true);
        if (rows.Length == sentences.Length)
            return null;

        bool hasSentences = sentences.Length > 1;
        if (width == 1)
        {
            bool isBare = blocks.SawEnd && rows.All(row => row.Length == 1) && sentences.Length >= MinBareCount;
            return isBare && rows.Length >= MinBareCount * sentences.Length ? Conll(isSure: false) : null;
        }

        string[][] columns = [.. Enumerable.Range(0, width).Select(place => rows.Select(row => row[place]).ToArray())];
        string[] words = columns[layout.Word];
        string[][] after = columns[(layout.Word + 1)..];

        // Sequences of tags are sentences too, and so is a column of text beside its label.
        bool areTexts = 2 * words.Count(word => word.Contains(' ')) > words.Length;
        if (TagNames.AreWellKnown(words) || TagNames.AreChunkTags(words) || areTexts)
            return null;
        if (after.Any(TagNames.AreChunkTags) || (layout.Number >= 0 && width >= ConlluWidth && hasBlanks))
            return Conll(isSure: true);
        if (after.Any(TagNames.AreWellKnown))
            return Conll(isSure: true);
        if (!hasSentences || !blocks.SawEnd)
            return null;

        bool isRegular = rows.All(row => row.Length == width) && rows.Length >= MinBareCount * MinBareCount;
        if (layout.Number >= 0)
            return Conll(isSure: hasTabs || width >= ConlluWidth);

        return hasTabs || (isRegular && HasFewValues(after[0], words)) ? Conll(isSure: false) : null;
    }

    private static FormatGuess Conll(bool isSure) => new(SentenceFormat.Conll, isSure);

    private static bool HasFewValues(string[] column, string[] words) =>
        2 * column.Distinct().Count() <= words.Distinct().Count();
}
