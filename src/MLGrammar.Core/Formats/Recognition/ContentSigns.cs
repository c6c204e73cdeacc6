using System.Text.Json;
using System.Text.RegularExpressions;

namespace MLGrammar.Formats.Recognition;

/// <summary>Guesses a format from the first lines of a file.</summary>
internal static partial class ContentSigns
{
    /// <summary>Real corpora lose a tag here and there.</summary>
    private const double MinTaggedShare = 0.9;

    /// <summary>Fewer lines have as many tabs each by chance.</summary>
    private const int MinTableRows = 2;

    [GeneratedRegex(
        """^\s*\[\s*\{.*?"(text|sentence|tokens)"\s*:""", RegexOptions.IgnoreCase | RegexOptions.Singleline)]
    private static partial Regex ArrayOfRecords { get; }

    [GeneratedRegex("""^\s*\{\s*"[^\n]*?(?<=")(text|sentence|tokens)"\s*:""", RegexOptions.IgnoreCase)]
    private static partial Regex Record { get; }

    [GeneratedRegex(@"^\s*(<\?xml[^>]*>|<!DOCTYPE[^>]*>)\s*$")]
    private static partial Regex XmlProlog { get; }

    [GeneratedRegex(@"^#[0-9]+:\S*\[[0-9]+\] \S+\(\S+:\S+\)#")]
    private static partial Regex SinicaTree { get; }

    /// <summary>The first sure guess, or else the first unsure one. Null means plain text.</summary>
    /// <param name="lines">The first lines.</param>
    /// <param name="isWhole">Whether there are no more.</param>
    public static FormatGuess? Examine(string[] lines, bool isWhole)
    {
        string[] filled = [.. lines.Where(line => !string.IsNullOrWhiteSpace(line))];
        if (filled.Length == 0)
            return null;

        FormatGuess?[] guesses =
        [
            AsJson(filled),
            AsSample(filled, isWhole),
            AsTableWithHeader(filled),
            TreeSigns.Examine(lines),
            ColumnSigns.Examine(lines),
            AsTagged(filled),
            AsTableWithoutHeader(filled),
        ];
        return Array.Find(guesses, guess => guess is { IsSure: true })
            ?? guesses.OfType<FormatGuess>().FirstOrDefault();
    }

    /// <summary>The name of a well-known format that has no reader here, or null.</summary>
    public static string? ForeignFormat(string name, string[] lines)
    {
        string first = Array.Find(lines, line => !string.IsNullOrWhiteSpace(line))?.Trim() ?? "";
        bool isNamedXml = name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase);
        if (XmlProlog.IsMatch(first) || (isNamedXml && first.StartsWith('<') && first.Count('>') == 1))
        {
            if (Has("<alpino"))
                return "Alpino XML";

            return Has("<graph") ? "TIGER-XML" : "XML";
        }

        if (SinicaTree.IsMatch(first))
            return "the Sinica Treebank's notation";

        bool isExport = lines.Any(line => line.StartsWith("#BOS ", StringComparison.Ordinal));
        return isExport || first.StartsWith("#FORMAT ", StringComparison.Ordinal) ? "the NEGRA export format" : null;

        bool Has(string text) => lines.Any(line => line.Contains(text, StringComparison.Ordinal));
    }

    /// <summary>
    /// JSON may itself be the language to learn, so it is sure only with a member that holds sentences.
    /// </summary>
    private static FormatGuess? AsJson(string[] lines)
    {
        bool hasValueOnEachLine = lines.Length > 1 && IsJsonValue(lines[0]);
        if (lines.All(Record.IsMatch))
            return new(SentenceFormat.JsonLines, IsSure: true);
        if (!hasValueOnEachLine && ArrayOfRecords.IsMatch(string.Join('\n', lines)))
            return new(SentenceFormat.Json, IsSure: true);

        string start = string.Concat(lines.Take(2).Select(line => line.Trim()));
        if (!start.StartsWith("[\"", StringComparison.Ordinal) && !start.StartsWith("[[", StringComparison.Ordinal))
            return null;

        if (hasValueOnEachLine)
            return lines.All(IsJsonValue) ? new(SentenceFormat.JsonLines, IsSure: false) : null;

        return start.Contains('"') ? new(SentenceFormat.Json, IsSure: false) : null;
    }

    public static bool IsJsonValue(string line)
    {
        if (line.TrimStart() is not ['[' or '{' or '"', ..])
            return false;

        try
        {
            JsonDocument.Parse(line).Dispose();
            return true;
        }
        catch (JsonException)
        {
            return false;
        }
    }

    /// <summary>Strings that give their own lengths, under a header that gives their number.</summary>
    private static FormatGuess? AsSample(string[] lines, bool isWhole)
    {
        string[] header = Tokenizers.SplitAtWhiteSpace(lines[0]);
        if (lines.Length < 2 || !AbbadingoSample.IsHeader(header))
            return null;

        string[][] strings = Array.ConvertAll(lines[1..], Tokenizers.SplitAtWhiteSpace);
        int promised = ColumnLayout.NumberIn(header[0]);
        bool isSure = strings.Length > 1 && (isWhole ? promised == strings.Length : promised >= strings.Length);
        if (strings.All(fields => ColumnLayout.NumberIn(fields[0]) == fields.Length - 1))
            return new(SentenceFormat.PAutomaC, isSure);

        return strings.All(AbbadingoSample.IsString) ? new(SentenceFormat.Abbadingo, isSure) : null;
    }

    /// <summary>Prose has a space after each comma, and a header has none.</summary>
    private static FormatGuess? AsTableWithHeader(string[] lines)
    {
        if (lines.Length < MinTableRows)
            return null;
        if (TableHeader.FindByName(lines[..1], new WantedColumn(null)) is not { Width: > 1 } header)
            return null;

        bool fits = TableRow.Split(lines[1], header.Separator, strictQuotes: false)!.Count == header.Width;
        return fits ? new(SentenceFormat.Table, IsSure: header.Names.All(name => name == name.Trim())) : null;
    }

    /// <summary>Tabs between some tokens and spaces between others.</summary>
    private static FormatGuess? AsTableWithoutHeader(string[] lines)
    {
        int tabs = lines[0].Trim().Count('\t');
        bool isRegular = tabs > 0 && lines.Length >= MinTableRows && lines.All(line => line.Trim().Count('\t') == tabs);
        bool hasSpaces = lines.Any(line => line.Trim().Contains(' '));
        return isRegular && hasSpaces ? new(SentenceFormat.Table, IsSure: false) : null;
    }

    /// <summary>Paths, fractions and names in snake case have the same shape, so the tags must be known ones.</summary>
    private static FormatGuess? AsTagged(string[] lines)
    {
        var layout = new TaggedLayout(lines);
        if (layout.TaggedShare < MinTaggedShare)
            return null;
        if (TagNames.AreWellKnown(layout.Tags))
            return new(SentenceFormat.Tagged, IsSure: true);

        return layout.Tags.Any(tag => tag.Any(char.IsLetter)) ? new(SentenceFormat.Tagged, IsSure: false) : null;
    }
}
