using System.Text.RegularExpressions;

namespace MLGrammar.Cli.IO;

/// <summary>Tells trees, tagged words and plain text apart by a file's first lines.</summary>
internal static partial class FormatGuesser
{
    private const int LinesExamined = 3;

    /// <summary>
    /// A capitalised label right after a bracket, which little languages such as "( a )" and "(add 1 2)" lack.
    /// </summary>
    [GeneratedRegex(@"^\s*(\(\s*)?\(\p{Lu}[^\s()]*\s")]
    private static partial Regex TreeStart { get; }

    /// <summary>Two or more tokens that all end in a slash and a capitalised tag.</summary>
    [GeneratedRegex(@"^\s*(\S+/[^\s/\p{Ll}]+\s+)+\S+/[^\s/\p{Ll}]+\s*$", RegexOptions.NonBacktracking)]
    private static partial Regex TaggedLines { get; }

    /// <param name="input">The file, which must be one that can be read again.</param>
    /// <param name="needsTrees">Whether the trainer has no use for plain text.</param>
    /// <param name="notices">Where to say how to overrule a guess that may be wrong.</param>
    public static SentenceFormat Guess(TextInput input, bool needsTrees, TextWriter notices)
    {
        IEnumerable<string> firstLines = input.ReadLines().SkipWhile(string.IsNullOrWhiteSpace).Take(LinesExamined);
        string start = string.Join('\n', firstLines);
        if (needsTrees)
            return TaggedLines.IsMatch(start) ? SentenceFormat.Tagged : SentenceFormat.Trees;

        if (TreeStart.IsMatch(start))
        {
            notices.WriteLine($"Reading {input.Name} as trees; --format text would read its brackets as words.");
            return SentenceFormat.Trees;
        }

        if (TaggedLines.IsMatch(start))
        {
            notices.WriteLine(
                $"Reading {input.Name} as plain text; --format tagged would read what follows each slash as a tag.");
        }

        return SentenceFormat.Text;
    }
}
