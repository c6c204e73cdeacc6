using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Reads any CoNLL layout: a line of columns for each word, and a blank line after each sentence.</summary>
internal static class ColumnFormat
{
    private const int SampleSentences = 50;

    /// <summary>Far more than any sentence has. It bounds the memory that a file without blank lines takes.</summary>
    private const int MaxRows = 100_000;

    private const string NoTag = "_";

    /// <summary>Reads flat trees. If the tags are not needed, the file may have none.</summary>
    public static IEnumerable<(Tree Tree, int Line)> Read(LineSource source, bool needsTags)
    {
        using var blocks = new Lookahead<Row[]>(ReadBlocks(source));
        string[][][] sample = [.. blocks.Peek().Take(source.SampleSize(SampleSentences)).Select(FieldsOf)];
        ColumnLayout layout = sample.Length > 0 ? ColumnLayout.Of(sample) : default;
        if (needsTags && layout.Tag < 0)
            throw source.Error(null, "no column holds tags");

        var sentence = new TaggedSentence();
        foreach (Row[] block in blocks.ReadAll())
        {
            foreach (var (fields, line) in block)
            {
                RequireWord(source, layout, fields, line);
                string number = layout.Number < 0 ? "" : fields[layout.Number];
                if (ColumnLayout.IsExtraNumber(number))
                    continue;

                // A 1 starts a sentence whose blank line was lost, unless it follows a first word numbered 0.
                if (number == "1" && sentence.Count > 1)
                    yield return sentence.Take();

                bool hasTag = layout.Tag >= 0 && fields[layout.Tag].Length > 0;
                sentence.Add(fields[layout.Word], hasTag ? fields[layout.Tag] : NoTag, line);
            }

            if (!sentence.IsEmpty)
                yield return sentence.Take();
        }
    }

    public static string[][] FieldsOf(Row[] block) => Array.ConvertAll(block, row => row.Fields);

    /// <summary>
    /// Reads the rows between blank lines, without comments. All the rows of a block are equally wide.
    /// </summary>
    public static IEnumerable<Row[]> ReadBlocks(LineSource source)
    {
        List<Row> rows = [];
        foreach (var (text, line) in source.ReadNumberedLines().Append(("", 0)))
        {
            string[] fields = Split(text);
            if (!IsBoundary(fields))
            {
                rows.Add(new Row(fields, line));
                if (rows.Count > MaxRows)
                    throw source.Error(rows[0].Line, $"no blank line ends this sentence within {MaxRows} lines");
                continue;
            }

            Row[] block = WithoutComments(rows);
            rows.Clear();
            if (block.Length == 0)
                continue;

            RequireSameWidth(source, block);
            yield return block;
        }
    }

    /// <summary>A word may hold spaces if the columns are set apart by tabs.</summary>
    public static string[] Split(string text)
    {
        string trimmed = text.Trim();
        return trimmed.Contains('\t')
            ? trimmed.Split('\t', StringSplitOptions.TrimEntries)
            : Tokenizers.SplitAtWhiteSpace(trimmed);
    }

    private static bool IsBoundary(string[] fields) =>
        fields is [] or ["-DOCSTART-", ..] or ["#begin" or "#end", "document", ..]
        || (fields[0].StartsWith('<') && TaggedLayout.Divider.IsMatch(string.Join(' ', fields)));

    /// <summary>A # may be a word, but then its row has the shape of the others, and they are not numbered.</summary>
    private static Row[] WithoutComments(List<Row> rows)
    {
        string[]? wordRow = rows.Find(row => !row.Fields[0].StartsWith('#'))?.Fields;
        if (wordRow is null)
            return [.. rows.Where(EndsWithChunkTag)];

        bool hasFirstNumber = wordRow[0] is "0" or "1" || ColumnLayout.IsExtraNumber(wordRow[0]);
        bool isNumbered = wordRow.Length > 2 && hasFirstNumber && rows.All(StartsWithHashOrDigit);
        return [.. rows.Where(row => !IsComment(row.Fields))];

        bool IsComment(string[] fields) =>
            fields[0].StartsWith('#')
            && (isNumbered || fields.Length != wordRow.Length || fields.AsSpan(1).Contains("="));
    }

    private static bool EndsWithChunkTag(Row row) => row.Fields is [_, .., var last] && TagNames.IsChunkTag(last);

    private static bool StartsWithHashOrDigit(Row row) => row.Fields[0][0] is '#' or (>= '0' and <= '9');

    private static void RequireSameWidth(LineSource source, Row[] block)
    {
        int width = block[0].Fields.Length;
        if (Array.Find(block, row => row.Fields.Length != width) is { } odd)
        {
            string cause = $"the line has {odd.Fields.Length} columns, but line {block[0].Line} has {width}";
            throw source.Error(odd.Line, cause);
        }
    }

    private static void RequireWord(LineSource source, ColumnLayout layout, string[] fields, int line)
    {
        int needed = Math.Max(layout.Word, layout.Tag) + 1;
        if (fields.Length < needed)
            throw source.Error(line, $"the line has {fields.Length} columns, but those before have at least {needed}");
        if (fields[layout.Word].Length == 0)
            throw source.Error(line, $"column {layout.Word + 1}, which holds the word, is empty");
    }

    public sealed record Row(string[] Fields, int Line);
}
