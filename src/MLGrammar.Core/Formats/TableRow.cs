using System.Text;

namespace MLGrammar.Formats;

/// <summary>Splits a row of a table into fields.</summary>
/// <remarks>A field may stand in quotes, with spaces around them. Inside, a quote is doubled.</remarks>
internal static class TableRow
{
    private const char Quote = '"';

    /// <param name="row">The text of the row so far.</param>
    /// <param name="separator">What stands between fields.</param>
    /// <param name="strictQuotes">Whether a field that starts with a quote must end with one, or may be text.</param>
    /// <returns>The fields; null if a quoted one goes on in the next line.</returns>
    public static List<string>? Split(string row, char separator, bool strictQuotes)
    {
        List<string> fields = [];
        int start = 0;
        while (start <= row.Length)
        {
            ReadOnlySpan<char> rest = row.AsSpan(start);
            bool startsWithQuote = rest.TrimStart(' ').StartsWith(Quote);
            Field? quoted = startsWithQuote ? ReadQuoted(rest, separator) : null;
            if (startsWithQuote && quoted is null && strictQuotes)
                return null;

            Field field = quoted ?? ReadPlain(rest, separator);
            fields.Add(field.Text);
            start += field.WrittenLength + 1;
        }

        return fields;
    }

    private static Field ReadPlain(ReadOnlySpan<char> text, char separator)
    {
        int end = text.IndexOf(separator);
        int length = end >= 0 ? end : text.Length;
        return new Field(text[..length].ToString(), length);
    }

    /// <summary>Null if the quote is not closed, or the field goes on after it.</summary>
    private static Field? ReadQuoted(ReadOnlySpan<char> text, char separator)
    {
        var contents = new StringBuilder();
        ReadOnlySpan<char> rest = text.TrimStart(' ')[1..];
        while (true)
        {
            int quote = rest.IndexOf(Quote);
            if (quote < 0)
                return null;

            contents.Append(rest[..quote]);
            rest = rest[(quote + 1)..];
            bool isDoubled = rest.StartsWith(Quote);
            if (!isDoubled)
                break;

            contents.Append(Quote);
            rest = rest[1..];
        }

        rest = rest.TrimStart(' ');
        bool endsField = rest.IsEmpty || rest[0] == separator;
        return endsField ? new Field(contents.ToString(), text.Length - rest.Length) : null;
    }

    /// <summary>A field's text, and how many characters of the row it takes up to its separator.</summary>
    private readonly record struct Field(string Text, int WrittenLength);
}
