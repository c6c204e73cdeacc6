using System.CommandLine;
using System.Text.RegularExpressions;
using Microsoft.ML;

namespace MLGrammar.Cli;

/// <summary>The options that say what a FILE holds and how its text is split, and the reading of it.</summary>
internal sealed partial class SentenceFiles
{
    private static readonly Dictionary<string, SentenceFormat> Formats = new()
    {
        ["text"] = SentenceFormat.Text,
        ["csv"] = SentenceFormat.Table,
        ["tsv"] = SentenceFormat.Table,
        ["jsonl"] = SentenceFormat.JsonLines,
        ["conllu"] = SentenceFormat.Conllu,
        ["pautomac"] = SentenceFormat.PAutomaC,
        ["trees"] = SentenceFormat.Trees,
        ["tagged"] = SentenceFormat.Tagged,
        ["brackets"] = SentenceFormat.Brackets,
    };

    private readonly Terminal _terminal;
    private readonly Option<string?> _format = Arguments.Choice("--format", "What FILE holds. By default it is inferred from the name.", [.. Formats.Keys]);
    private readonly Option<string?> _column = new("--column") { Description = "The column of a table, or member of JSON, with the sentences. By default, text, sentence or tokens.", HelpName = "NAME" };
    private readonly Option<string?> _tokenize = Arguments.Choice("--tokenize", "How text is split. A model keeps the way that it was trained with; by default, at white space.", "space", "characters", "penn");

    public SentenceFiles(Command command, Terminal terminal)
    {
        _terminal = terminal;
        Array.ForEach<Option>([_format, _column, _tokenize], command.Add);
    }

    /// <summary>A capitalised label right after a bracket, which little languages such as "( a )" and "(add 1 2)" lack.</summary>
    [GeneratedRegex(@"^\s*(\(\s*)?\(\p{Lu}[^\s()]*\s")]
    private static partial Regex TreeStart { get; }

    /// <summary>Two or more tokens that all end in a slash and a capitalised tag.</summary>
    [GeneratedRegex(@"^\s*(\S+/[^\s/\p{Ll}]+\s+)+\S+/[^\s/\p{Ll}]+\s*$", RegexOptions.NonBacktracking)]
    private static partial Regex TaggedLines { get; }

    public Tokenization? TokenizationOf(ParseResult parsed) => parsed.GetValue(_tokenize) switch
    {
        null => null,
        "penn" => Tokenization.Penn,
        "characters" => Tokenization.Characters,
        _ => Tokenization.WhiteSpace,
    };

    /// <summary>The sentences to apply a model to. Only a file's name can make it anything but text, since a line may hold anything.</summary>
    public IEnumerable<Sentence> Sentences(ParseResult parsed, string path, Model model) => _terminal.Streams(path).SelectMany(
        input => Configure(parsed, input, Directory.Exists(path)).ReadSentences(TokenizationOf(parsed) ?? model.Transformer.Columns.Tokenization),
        (_, sentence) => new Sentence(sentence.Text, sentence.Tokens));

    public IDataView Load(ParseResult parsed, MLContext context, string path, Tokenization tokenization, bool needsTrees)
    {
        if (Directory.Exists(path) && parsed.GetValue(_format) is null or "trees")
            return context.Data.LoadTreebank(_terminal.Streams(path));
        TextInput input = Configure(parsed, _terminal.Reopenable(path).Input, isInFolder: false);
        return (input.Format ?? (parsed.GetValue(_column) is null ? Infer(input, needsTrees) : null)) switch
        {
            SentenceFormat.Trees => context.Data.LoadTreebank(input),
            SentenceFormat.Brackets => context.Data.LoadBracketedSentences(input),
            SentenceFormat.Tagged => context.Data.LoadTaggedSentences(input),
            SentenceFormat.Conllu when needsTrees => context.Data.LoadTaggedSentences(input),
            _ => context.Data.LoadSentences(input, tokenization),
        };
    }

    private TextInput Configure(ParseResult parsed, TextInput input, bool isInFolder) =>
        input.With(parsed.GetValue(_format) is { } name ? Formats[name] : isInFolder ? input.Format ?? SentenceFormat.Trees : null, parsed.GetValue(_column));

    private SentenceFormat Infer(TextInput input, bool needsTrees)
    {
        string start = string.Join('\n', input.ReadLines().SkipWhile(string.IsNullOrWhiteSpace).Take(3));
        if (needsTrees)
            return TaggedLines.IsMatch(start) ? SentenceFormat.Tagged : SentenceFormat.Trees;
        if (!TreeStart.IsMatch(start))
        {
            if (TaggedLines.IsMatch(start))
                _terminal.Error.WriteLine($"Reading {input.Name} as plain text; --format tagged would read what follows each slash as a tag.");
            return SentenceFormat.Text;
        }

        _terminal.Error.WriteLine($"Reading {input.Name} as trees; --format text would read its brackets as words.");
        return SentenceFormat.Trees;
    }
}
