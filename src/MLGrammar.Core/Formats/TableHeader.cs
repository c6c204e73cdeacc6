using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>What the top of a table tells.</summary>
/// <param name="Separator">What stands between fields.</param>
/// <param name="Column">The wanted column's place, from zero.</param>
/// <param name="Width">The number of columns.</param>
/// <param name="Lines">How many lines precede the first row.</param>
/// <param name="Names">The columns' names; empty if there is no header.</param>
internal sealed record TableHeader(char Separator, int Column, int Width, int Lines, string[] Names)
{
    /// <summary>How far the header is looked for. Any further, a sentence is more likely to be taken for it.</summary>
    private const int MaxHeaderLine = 20;

    /// <summary>A lone name fits any separator. The tab is first, so that then a comma in a sentence is text.</summary>
    private const string Separators = "\t,;|";

    /// <summary>
    /// Finds the header that has the wanted name, or else the layout in which it is a column's number.
    /// </summary>
    public static TableHeader Find(LineSource source, IEnumerable<string> lines, WantedColumn wanted)
    {
        if (wanted.Number is { } number)
            return FindByNumber(source, lines, wanted, number - 1);
        if (FindByName(lines, wanted) is { } header)
            return header;

        string? first = lines.Take(MaxHeaderLine).FirstOrDefault(line => !string.IsNullOrWhiteSpace(line));
        string hint = first is null ? "" : $"; the file starts {InputFormatException.Excerpt(first)}";
        throw source.Error(
            null,
            $"no header has {wanted.Description}{hint}. "
            + "Give the column's name or number with --column, or read the lines whole with --format text");
    }

    public static TableHeader? FindByName(IEnumerable<string> lines, WantedColumn wanted)
    {
        foreach (var (index, text) in lines.Take(MaxHeaderLine).Index())
        {
            foreach (char separator in Separators)
            {
                string[] names = [.. TableRow.Split(text, separator, strictQuotes: true) ?? []];
                int column = wanted.IndexIn(names);
                if (column >= 0)
                    return new TableHeader(separator, column, names.Length, index + 1, names);
            }
        }

        return null;
    }

    private static TableHeader FindByNumber(
        LineSource source, IEnumerable<string> lines, WantedColumn wanted, int column)
    {
        string[] top = [.. lines.Take(source.SampleSize(MaxHeaderLine))];
        char separator = ChooseSeparator(source.Name, top);
        string[][] rows = Array.ConvertAll(top, line => Fields(line, separator));
        int width = UsualWidth(rows);
        int first = Array.FindIndex(rows, row => row.Length >= width && IsFilled(row) && !IsTitle(row, rows));
        if (first < 0)
            return new TableHeader(separator, column, Math.Max(width, column + 1), Lines: 0, []);

        // The number may be a name after all: a year, or one of the 0, 1, 2 with which pandas heads columns.
        string[] names = rows[first];
        int named = wanted.IndexIn(names);
        if (named >= 0 && (column >= width || AreColumnNumbers(names)))
            return new TableHeader(separator, named, width, first + 1, names);
        if (column >= width)
            throw source.Error(first + 1, $"there is no column {column + 1}: the row has {width}, counted from 1");

        if (new WantedColumn(null).IndexIn([names[column]]) == 0)
            return new TableHeader(separator, column, width, first + 1, names);
        if (LooksLikeHeader(names, rows[(first + 1)..], column))
        {
            string name = InputFormatException.Excerpt(names[column]);
            source.Warn(first + 1, $"took this line for a header; --column {name} would say so");
            return new TableHeader(separator, column, width, first + 1, names);
        }

        if (rows[..first].Any(IsFilled))
            source.Warn(first + 1, "the table is taken to start here; the lines above have fewer fields");
        return new TableHeader(separator, column, width, first, []);
    }

    private static string[] Fields(string line, char separator) =>
        [.. TableRow.Split(line, separator, strictQuotes: false)!.Select(field => field.Trim())];

    private static bool IsFilled(string[] row) => row.Any(field => field.Length > 0);

    /// <summary>A spreadsheet pads a title with separators.</summary>
    private static bool IsTitle(string[] row, string[][] rows) =>
        !IsFilled(row[1..]) && 2 * rows.Count(other => IsFilled(other[1..])) > rows.Count(IsFilled);

    private static int UsualWidth(string[][] rows) => rows
        .Where(IsFilled)
        .CountBy(row => row.Length)
        .OrderByDescending(width => width.Value)
        .ThenByDescending(width => width.Key)
        .Select(width => width.Key)
        .FirstOrDefault(1);

    /// <summary>The separator that cuts the most lines into equally many fields.</summary>
    private static char ChooseSeparator(string fileName, string[] lines)
    {
        // Sentences seldom hold tabs, and often hold commas.
        bool hasTabs = 2 * lines.Count(line => line.Contains('\t')) > lines.Count(line => line.Length > 0);
        bool isOnlyTabs = fileName.Contains(".tsv", StringComparison.OrdinalIgnoreCase);
        if (hasTabs)
            return '\t';

        char best = Separators.MaxBy(RegularLines);
        bool fitsAll = RegularLines(best) == lines.Count(line => line.Length > 0);
        if (RegularLines(best) == 0)
            return isOnlyTabs ? '\t' : ',';

        return isOnlyTabs && !fitsAll ? '\t' : best;

        int RegularLines(char separator)
        {
            string[][] rows = Array.ConvertAll(lines, line => Fields(line, separator));
            int width = UsualWidth(rows);
            return width > 1 ? rows.Count(row => row.Length == width) : 0;
        }
    }

    private static bool AreColumnNumbers(string[] names) =>
        names.SkipWhile(name => name.Length == 0).Index().All(name => ColumnLayout.NumberIn(name.Item) == name.Index);

    /// <summary>It has one word where the rows have sentences, and no number where they have one.</summary>
    private static bool LooksLikeHeader(string[] first, string[][] below, int column)
    {
        string[][] rows = [.. below.Where(row => row.Length == first.Length && IsFilled(row))];
        if (rows.Length == 0 || first[column].Contains(' ') || first.Any(IsNumber))
            return false;

        return Enumerable.Range(0, first.Length)
            .Any(place => first[place].Length > 0 && rows.All(row => IsNumber(row[place])));
    }

    private static bool IsNumber(string field) => field.Any(char.IsAsciiDigit) && !field.Any(char.IsLetter);
}
