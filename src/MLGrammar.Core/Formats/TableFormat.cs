using System.Text;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>One column of a CSV or TSV file. The header is the first line that has the column's name, which also tells the separator.</summary>
internal static class TableFormat
{
    private const int MaxTitleLines = 20, MaxLinesInField = 1_000;
    private const string Separators = "\t,;|";

    public static IEnumerable<string> Read(LineSource input, WantedColumn wanted)
    {
        using IEnumerator<(int Index, string Text)> lines = input.ReadLines().Index().GetEnumerator();
        var (separator, column, width) = FindHeader(input, wanted, lines);
        while (lines.MoveNext())
        {
            var (line, text) = (lines.Current.Index + 1, lines.Current.Text);
            List<string>? fields;

            // Tab-separated files seldom quote, so there a stray quote is text, unless the row is short for it.
            bool quotes = separator != '\t' || (width == 1 ? !input.Name.Contains(".tsv", StringComparison.OrdinalIgnoreCase) : text.Count('\t') < width - 1);
            for (int joined = 0; (fields = Split(text, separator, quotes)) is null; joined++)
            {
                text = joined < MaxLinesInField && lines.MoveNext() ? $"{text}\n{lines.Current.Text}"
                    : throw input.Error(line, "a quote is never closed, or is not doubled inside its field");
            }

            if (fields.TrueForAll(string.IsNullOrWhiteSpace))
                continue;
            if (fields.Count <= column || fields.FindLastIndex(field => !string.IsNullOrWhiteSpace(field)) >= width)
                throw input.Error(line, $"the row has {fields.Count} fields, but the header has {width}{(fields.Count > width ? "; a field that holds the separator needs quotes" : "")}");
            yield return fields[column].Trim();
        }
    }

    private static (char Separator, int Column, int Width) FindHeader(LineSource input, WantedColumn wanted, IEnumerator<(int Index, string Text)> lines)
    {
        string? first = null;
        while (lines.MoveNext() && lines.Current.Index < MaxTitleLines)
        {
            // A lone name fits any separator. Then the tab is taken, so that a comma in a sentence is text.
            foreach (char separator in Separators)
            {
                if (Split(lines.Current.Text, separator, quotes: true) is { } names && wanted.IndexIn([.. names]) is >= 0 and var column)
                    return (separator, column, names.Count);
            }

            first ??= string.IsNullOrWhiteSpace(lines.Current.Text) ? null : lines.Current.Text;
        }

        throw input.Error(null, $"no header has {wanted.Description}{(first is null ? "" : $"; the file starts {InputFormatException.Excerpt(first)}")}. Name the column, or read the file as text");
    }

    /// <summary>Null if a quoted field goes on in the next line.</summary>
    private static List<string>? Split(string record, char separator, bool quotes)
    {
        List<string> fields = [];
        for (int start = 0; start <= record.Length;)
        {
            int opening = start + Math.Max(0, record.AsSpan(start).IndexOfAnyExcept(' '));
            bool isQuoted = opening < record.Length && record[opening] == '"';
            if (isQuoted && Unquote(record, opening, separator) is var (text, next))
            {
                fields.Add(text);
                start = next;
                continue;
            }

            if (isQuoted && quotes)
                return null;
            int end = record.IndexOf(separator, start) is >= 0 and var found ? found : record.Length;
            fields.Add(record[start..end]);
            start = end + 1;
        }

        return fields;
    }

    private static (string Text, int Next)? Unquote(string record, int opening, char separator)
    {
        var text = new StringBuilder();
        for (int start = opening + 1, quote; (quote = record.IndexOf('"', start)) >= 0; start = quote + 2)
        {
            text.Append(record, start, quote - start);
            ReadOnlySpan<char> rest = record.AsSpan(quote + 1);
            if (rest is not ['"', ..])
                return rest.TrimStart(' ') is var after && (after.IsEmpty || after[0] == separator) ? (text.ToString(), record.Length - after.Length + 1) : null;
            text.Append('"');
        }

        return null;
    }
}
