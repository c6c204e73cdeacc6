using System.Buffers;
using System.Text.RegularExpressions;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Cells that hold a list of tokens, as JSON, Python and NumPy print it, or bare: <c>[E5,E22]</c>.</summary>
internal static partial class ListCells
{
    private const int SampleCells = 100;

    private static readonly SearchValues<char> ListMarks = SearchValues.Create("'\",0123456789");

    /// <summary>A quoted or bare token, and the comma or white space after it.</summary>
    [GeneratedRegex(
        """
        \G (?: '(?<quoted>(?:[^'\\]|\\.)*)' | "(?<quoted>(?:[^"\\]|\\.)*)" | (?<bare>[^\s,'"\[\]]+) )
        (?: \s*,\s* | \s+ | \z )
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Item { get; }

    /// <summary>Gives each cell with its tokens, if the column holds lists, and otherwise with null.</summary>
    public static IEnumerable<(string Text, string[]? Tokens)> Read(LineSource source, IEnumerable<string> column)
    {
        using var cells = new Lookahead<string>(column);
        bool? holdsLists = AreLists(cells.Peek().Take(source.SampleSize(SampleCells)));
        foreach (string cell in cells.ReadAll())
        {
            holdsLists ??= AreLists([cell]);
            string[]? tokens = holdsLists == false ? null : Parse(cell);
            if (holdsLists == true && tokens is null && cell.Length > 0 && cell != LineSource.LongLine)
                source.Warn(null, "the column holds lists of tokens; its cells that are not lists are read as text");
            yield return (cell, tokens);
        }
    }

    /// <summary>The tokens, or null if the cell is not a list.</summary>
    public static string[]? Parse(string cell)
    {
        if (cell is not ['[', .., ']'])
            return null;

        string inside = cell[1..^1].Trim();
        List<string> tokens = [];
        int end = 0;
        for (Match item = Item.Match(inside); item.Success; item = item.NextMatch())
        {
            Group bare = item.Groups["bare"];
            tokens.Add(bare.Success ? bare.Value : Unescape(item.Groups["quoted"].Value));
            end += item.Length;
        }

        return end == inside.Length ? [.. tokens.Where(token => token.Length > 0)] : null;
    }

    /// <summary>Null if the cells do not tell. A remark such as [laughs loudly] has no quote, comma or digit.</summary>
    private static bool? AreLists(IEnumerable<string> sample)
    {
        string[] cells = [.. sample.Where(cell => cell is not ("" or "[]") && cell != LineSource.LongLine)];
        if (cells.Length == 0)
            return null;

        string[] lists = [.. cells.Where(cell => Parse(cell) is not null)];
        return 2 * lists.Length >= cells.Length && lists.Any(list => list.AsSpan().ContainsAny(ListMarks));
    }

    private static string Unescape(string text)
    {
        try
        {
            // Regular expressions spell characters as JSON and Python do: \n, \', \xe9, \u00e9.
            return Accents.Compose(Regex.Unescape(text));
        }
        catch (RegexParseException)
        {
            return text;
        }
    }
}
