using System.Globalization;

namespace MLGrammar.Cli;

internal static class Tsv
{
    public static string Row(params object[] cells) => string.Join('\t', cells.Select(cell => cell is string text ? Text(text) : Convert.ToString(cell, CultureInfo.InvariantCulture)));

    /// <summary>Null if there are no rows.</summary>
    public static string? Rows(IEnumerable<string> rows) => string.Join('\n', rows) is { Length: > 0 } text ? text : null;

    /// <summary>Escapes what would break a row or a terminal, and marks with an apostrophe what a spreadsheet would take for a formula or a quote.</summary>
    public static string Text(string text) => (text is ['=' or '+' or '-' or '@' or '"' or '\'', ..] ? "'" : "")
        + string.Concat(text.Select(letter => letter == '\\' ? @"\\" : char.IsControl(letter) ? $"\\u{(int)letter:X4}" : $"{letter}"));
}
