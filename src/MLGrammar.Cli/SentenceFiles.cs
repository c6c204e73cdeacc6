using System.CommandLine;
using System.Text.RegularExpressions;
using Microsoft.ML;

namespace MLGrammar.Cli;

/// <summary>Decides whether a FILE holds plain sentences, trees, or bracketed or tagged sentences.</summary>
internal static partial class SentenceFiles
{
    public const string Text = "text", Trees = "trees", Brackets = "brackets", Tagged = "tagged", PAutomaC = "pautomac";

    /// <summary>A capitalised label right after a bracket, which little languages such as "( a )" and "(add 1 2)" lack.</summary>
    [GeneratedRegex(@"^\s*(\(\s*)?\(\p{Lu}[^\s()]*\s")]
    private static partial Regex TreeStart { get; }

    /// <summary>Two or more tokens that all end in a slash and a capitalised tag.</summary>
    [GeneratedRegex(@"^\s*(\S+/[^\s/\p{Ll}]+\s+)+\S+/[^\s/\p{Ll}]+\s*$", RegexOptions.NonBacktracking)]
    private static partial Regex TaggedLines { get; }

    public static Option<string?> FormatOption() => Arguments.Choice(
        "--format",
        "What FILE holds: a sentence on each line, Penn trees, lines such as (the dog) barks, lines such as the/DT dog/NN, or a PAutomaC sample. By default it is inferred.",
        [Text, Trees, Brackets, Tagged, PAutomaC]);

    /// <summary>The sentences to score or parse. Only a file's name can make it anything else, since a line of text may hold anything.</summary>
    public static IEnumerable<Sentence> Sentences(Terminal terminal, string path, string? format)
    {
        format ??= Directory.Exists(path) ? Trees : null;
        return terminal.Streams(path).SelectMany(input => (format ?? FromName(input) ?? Text) switch
        {
            Text => input.ReadLines().Select(line => new Sentence(line, TextInput.Tokenize(line))),
            PAutomaC => input.ReadPAutomaC().Select(tokens => new Sentence(string.Join(' ', tokens), tokens)),
            Trees => Words(input.ReadTreebank()),
            Tagged => Words(input.ReadTaggedSentences()),
            _ => Words(input.ReadBracketedSentences()),
        });

        static IEnumerable<Sentence> Words(IEnumerable<(Tree Tree, int Line)> trees) => trees.Select(entry => entry.Tree.Words()).Select(words => new Sentence(string.Join(' ', words), words));
    }

    public static IDataView Load(MLContext context, Terminal terminal, string path, string? format, bool needsTrees)
    {
        if (Directory.Exists(path) && format is null or Trees)
            return context.Data.LoadTreebank(path);
        var input = new TextInput(Terminal.NameOf(path), terminal.Reopenable(path));
        return (format ?? FromName(input) ?? Infer(input, terminal, needsTrees)) switch
        {
            Trees => context.Data.LoadTreebank(input),
            Brackets => context.Data.LoadBracketedSentences(input),
            Tagged => context.Data.LoadTaggedSentences(input),
            PAutomaC => context.Data.LoadPAutomaC(input),
            _ => context.Data.LoadSentences(input),
        };
    }

    private static string? FromName(TextInput input) =>
        input.HasTreebankName ? Trees : Path.GetFileName(input.Name).Contains(".pautomac", StringComparison.OrdinalIgnoreCase) ? PAutomaC : null;

    private static string Infer(TextInput input, Terminal terminal, bool needsTrees)
    {
        string start = string.Join('\n', input.ReadLines().SkipWhile(string.IsNullOrWhiteSpace).Take(3));
        if (needsTrees)
            return TaggedLines.IsMatch(start) ? Tagged : Trees;
        if (!TreeStart.IsMatch(start))
            return Text;
        terminal.Error.WriteLine($"Reading {input.Name} as trees; --format text would read it as sentences.");
        return Trees;
    }
}
