using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Reads one column of a CSV or TSV file.</summary>
/// <remarks>
/// The header is the first line that has the column's name, which also tells the separator. Titles may stand above it.
/// A column that is given by its number needs no header.
/// </remarks>
internal static class TableFormat
{
    /// <summary>How many line breaks a row may hold, so that an unclosed quote does not swallow a large file.</summary>
    private const int MaxLineBreaksInRow = 1_000;

    public static IEnumerable<string> Read(LineSource source, WantedColumn wanted)
    {
        using var all = new Lookahead<(string Text, int Line)>(
            (source with { ReplacesLongLines = true }).ReadNumberedLines());
        TableHeader header = FindHeader(source, all, wanted);
        using IEnumerator<(string Text, int Line)> lines = all.ReadAll().Skip(header.Lines).GetEnumerator();
        while (lines.MoveNext())
        {
            var (text, line) = lines.Current;
            if (text == LineSource.LongLine)
            {
                wanted.Others?.AddNone();
                yield return text;
                continue;
            }

            List<string> fields = ReadRow(source, lines, header);
            int lastFilled = fields.FindLastIndex(field => !string.IsNullOrWhiteSpace(field));
            if (lastFilled < 0)
                continue;

            if (fields.Count <= header.Column || lastFilled >= header.Width)
            {
                string hint = fields.Count > header.Width ? "; a field that holds the separator needs quotes" : "";
                string model = header.Names.Length > 0 ? "the header has" : "the first rows have";
                throw source.Error(line, $"the row has {fields.Count} fields, but {model} {header.Width}{hint}");
            }

            wanted.Others?.Add(header.Names, fields, header.Column);
            yield return fields[header.Column].Trim();
        }
    }

    private static TableHeader FindHeader(
        LineSource source, Lookahead<(string Text, int Line)> lines, WantedColumn wanted)
    {
        try
        {
            return TableHeader.Find(source, lines.Peek().Select(line => line.Text), wanted);
        }
        catch (InputFormatException)
        {
            // Bytes that cannot be read are the better explanation of a missing header.
            lines.ThrowIfFaulted();
            throw;
        }
    }

    /// <summary>Splits the current line, joined to as many more as it takes to close its quotes.</summary>
    private static List<string> ReadRow(
        LineSource source, IEnumerator<(string Text, int Line)> lines, TableHeader header)
    {
        var (text, firstLine) = lines.Current;
        bool strictQuotes = HasStrictQuotes(text, header, source.Name);
        for (int lineBreaks = 0; ; lineBreaks++)
        {
            if (TableRow.Split(text, header.Separator, strictQuotes) is { } fields)
                return fields;
            if (lineBreaks == MaxLineBreaksInRow || text.Length > Limits.LineLength || !lines.MoveNext())
                throw source.Error(firstLine, "a quote is never closed, or is not doubled inside its field");

            text = $"{text}\n{lines.Current.Text}";
        }
    }

    /// <summary>Tab-separated files seldom quote, so there a stray quote is text, unless the row is short.</summary>
    private static bool HasStrictQuotes(string text, TableHeader header, string fileName)
    {
        if (header.Separator != '\t')
            return true;

        // A header of one name does not show that the file is tab-separated, so the file's name decides.
        if (header.Width == 1)
            return !fileName.Contains(".tsv", StringComparison.OrdinalIgnoreCase);

        int fieldCount = text.Count('\t') + 1;
        return fieldCount < header.Width;
    }
}
