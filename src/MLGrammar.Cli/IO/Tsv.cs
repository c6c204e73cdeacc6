using System.Globalization;

namespace MLGrammar.Cli.IO;

/// <summary>Tab-separated rows that are safe to show in a terminal and to open in a spreadsheet.</summary>
internal static class Tsv
{
    public static string Row(params object[] cells) => string.Join('\t', cells.Select(Cell));

    /// <summary>Joins rows into one text, or gives null if there are none.</summary>
    public static string? Rows(IEnumerable<string> rows)
    {
        string text = string.Join('\n', rows);
        return text.Length > 0 ? text : null;
    }

    private static string? Cell(object value) =>
        value is string text ? TextCell(text) : Convert.ToString(value, CultureInfo.InvariantCulture);

    /// <summary>Marks with an apostrophe what a spreadsheet would take for a formula or a quote.</summary>
    private static string TextCell(string text)
    {
        string escaped = string.Concat(text.Select(Escape));
        bool needsMark = text is ['=' or '+' or '-' or '@' or '"' or '\'', ..];
        return needsMark ? $"'{escaped}" : escaped;
    }

    /// <summary>Escapes what would break a row or a terminal.</summary>
    private static string Escape(char letter) => letter switch
    {
        '\\' => @"\\",
        _ when char.IsControl(letter) => $"\\u{(int)letter:X4}",
        _ => letter.ToString(),
    };
}
