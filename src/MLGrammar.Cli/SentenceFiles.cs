using System.CommandLine;
using System.Text.RegularExpressions;
using Microsoft.ML;

namespace MLGrammar.Cli;

/// <summary>Decides whether a FILE holds plain sentences, trees or bracketed sentences.</summary>
internal static partial class SentenceFiles
{
    public const string Text = "text", Trees = "trees", Brackets = "brackets";
    private static readonly string[] TreeExtensions = [".ptb", ".mrg", ".psd", ".tree", ".trees"];

    /// <summary>A capitalised label right after a bracket, which little languages such as "( a )" and "(add 1 2)" lack.</summary>
    [GeneratedRegex(@"^\s*(\(\s*)?\(\p{Lu}[^\s()]*\s")]
    private static partial Regex TreeStart { get; }

    public static Option<string?> FormatOption() =>
        Arguments.Choice("--format", "What FILE holds: a sentence on each line, Penn trees, or lines such as (the dog) barks. By default it is inferred.", Text, Trees, Brackets);

    /// <summary>The sentences to score or parse. Only a file's name can make it trees, since a line of text may hold anything.</summary>
    public static IEnumerable<string> Sentences(TextInput input, string? format) => (format ?? ByName(input) ?? Text) switch
    {
        Text => input.ReadLines(),
        var other => (other == Trees ? input.ReadTrees() : input.ReadBracketedSentences()).Select(entry => string.Join(' ', entry.Tree.Words())),
    };

    public static IDataView Load(MLContext context, Terminal terminal, string path, string? format)
    {
        var input = new TextInput(Terminal.NameOf(path), terminal.Reopenable(path));
        format ??= ByName(input);
        if (format is null && TreeStart.IsMatch(string.Join('\n', input.ReadLines().SkipWhile(string.IsNullOrWhiteSpace).Take(3))))
        {
            terminal.Error.WriteLine($"Reading {input.Name} as trees; --format text would read it as sentences.");
            format = Trees;
        }

        return format switch
        {
            Trees => context.Data.LoadTreebank(input),
            Brackets => context.Data.LoadBracketedSentences(input),
            _ => context.Data.LoadSentences(input),
        };
    }

    private static string? ByName(TextInput input) => TreeExtensions.Contains(Path.GetExtension(input.Name), StringComparer.OrdinalIgnoreCase) ? Trees : null;
}
