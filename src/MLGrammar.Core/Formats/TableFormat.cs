using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Reads one column of a CSV or TSV file.</summary>
/// <remarks>
/// The header is the first line that has the column's name, which also tells the separator. Titles may stand above it.
/// </remarks>
internal static class TableFormat
{
    /// <summary>How far the header is looked for. Any further, a sentence is more likely to be taken for it.</summary>
    private const int MaxHeaderLine = 20;

    /// <summary>How many line breaks a row may hold, so that an unclosed quote does not swallow a large file.</summary>
    private const int MaxLineBreaksInRow = 1_000;

    /// <summary>A lone name fits any separator. The tab is first, so that then a comma in a sentence is text.</summary>
    private const string Separators = "\t,;|";

    public static IEnumerable<string> Read(LineSource source, WantedColumn wanted)
    {
        using IEnumerator<(string Text, int Line)> lines = source.ReadNumberedLines().GetEnumerator();
        Header header = FindHeader(source, lines, wanted);
        while (lines.MoveNext())
        {
            int line = lines.Current.Line;
            List<string> fields = ReadRow(source, lines, header);
            int lastFilled = fields.FindLastIndex(field => !string.IsNullOrWhiteSpace(field));
            if (lastFilled < 0)
                continue;

            if (fields.Count <= header.Column || lastFilled >= header.Width)
            {
                string hint = fields.Count > header.Width ? "; a field that holds the separator needs quotes" : "";
                throw source.Error(line, $"the row has {fields.Count} fields, but the header has {header.Width}{hint}");
            }

            yield return fields[header.Column].Trim();
        }
    }

    private static Header FindHeader(LineSource source, IEnumerator<(string Text, int Line)> lines, WantedColumn wanted)
    {
        string? firstText = null;
        while (lines.MoveNext() && lines.Current.Line <= MaxHeaderLine)
        {
            string text = lines.Current.Text;
            if (TryReadHeader(text, wanted) is { } header)
                return header;

            if (!string.IsNullOrWhiteSpace(text))
                firstText ??= text;
        }

        string hint = firstText is null ? "" : $"; the file starts {InputFormatException.Excerpt(firstText)}";
        throw source.Error(
            null,
            $"no header has {wanted.Description}{hint}. Name the column, or read the file as text");
    }

    private static Header? TryReadHeader(string text, WantedColumn wanted)
    {
        foreach (char separator in Separators)
        {
            if (TableRow.Split(text, separator, strictQuotes: true) is not { } names)
                continue;

            int column = wanted.IndexIn([.. names]);
            if (column >= 0)
                return new Header(separator, column, names.Count);
        }

        return null;
    }

    /// <summary>Splits the current line, joined to as many more as it takes to close its quotes.</summary>
    private static List<string> ReadRow(LineSource source, IEnumerator<(string Text, int Line)> lines, Header header)
    {
        var (text, firstLine) = lines.Current;
        bool strictQuotes = HasStrictQuotes(text, header, source.Name);
        for (int lineBreaks = 0; ; lineBreaks++)
        {
            if (TableRow.Split(text, header.Separator, strictQuotes) is { } fields)
                return fields;
            if (lineBreaks == MaxLineBreaksInRow || !lines.MoveNext())
                throw source.Error(firstLine, "a quote is never closed, or is not doubled inside its field");

            text = $"{text}\n{lines.Current.Text}";
        }
    }

    /// <summary>Tab-separated files seldom quote, so there a stray quote is text, unless the row is short.</summary>
    private static bool HasStrictQuotes(string text, Header header, string fileName)
    {
        if (header.Separator != '\t')
            return true;

        // A header of one name does not show that the file is tab-separated, so the file's name decides.
        if (header.Width == 1)
            return !fileName.Contains(".tsv", StringComparison.OrdinalIgnoreCase);

        int fieldCount = text.Count('\t') + 1;
        return fieldCount < header.Width;
    }

    /// <summary>What the header tells: the separator, the wanted column's place, and the number of columns.</summary>
    private readonly record struct Header(char Separator, int Column, int Width);
}
