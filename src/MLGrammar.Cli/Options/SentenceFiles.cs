using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Models;

namespace MLGrammar.Cli.Options;

/// <summary>The options that say what a FILE holds and how its text is split, and the reading of it.</summary>
internal sealed class SentenceFiles(Terminal terminal)
{
    private static readonly Dictionary<string, SentenceFormat> Formats = new()
    {
        ["text"] = SentenceFormat.Text,
        ["csv"] = SentenceFormat.Table,
        ["tsv"] = SentenceFormat.Table,
        ["jsonl"] = SentenceFormat.JsonLines,
        ["json"] = SentenceFormat.Json,
        ["conll"] = SentenceFormat.Conll,
        ["abbadingo"] = SentenceFormat.Abbadingo,
        ["conllu"] = SentenceFormat.Conllu,
        ["pautomac"] = SentenceFormat.PAutomaC,
        ["trees"] = SentenceFormat.Trees,
        ["tagged"] = SentenceFormat.Tagged,
        ["brackets"] = SentenceFormat.Brackets,
    };

    private readonly Option<string?> _format = Declare.Choice(
        "--format", "What FILE holds. By default it is told from its content and name.", [.. Formats.Keys]);

    private readonly Option<string?> _column = Declare.Text(
        "--column",
        "The column of a table, by name or number, or the member of JSON, with the sentences. "
        + "By default, text, sentence or tokens.",
        helpName: "NAME");

    private readonly LemmasOption _lemmas = new();

    private readonly Option<string?> _tokenize = Declare.Choice(
        "--tokenize",
        "How text is split. By default, as the model was trained or learned from trees; otherwise at white space.",
        ["space", "characters", "penn"]);

    private readonly Option<bool> _split = Declare.Flag(
        "--split-sentences", "Take each line or row as a paragraph, and answer each of its sentences.");

    private readonly EventTableOptionGroup _events = new();

    /// <summary>Adds the options of a command that applies a model.</summary>
    public void AddWithSplittingTo(Command command)
    {
        AddTo(command);
        command.Add(_split);
    }

    public void AddTo(Command command)
    {
        command.AddOptions(_format, _column, _lemmas.Option, _tokenize);
        _events.AddTo(command);
    }

    /// <summary>The cases of a table with a row for each event; null unless the options say that it is one.</summary>
    public IReadOnlyList<EventCase>? ReadCases(ParseResult parsed, string path) => _events.IsGiven(parsed)
        ? _events.Read(parsed, terminal.OpenRepeatable(path).Text.With(NamedFormat(parsed)), parsed.GetValue(_column))
        : null;

    public Tokenization? NamedTokenization(ParseResult parsed) => parsed.GetValue(_tokenize) switch
    {
        null => null,
        "penn" => Tokenization.Penn,
        "characters" => Tokenization.Characters,
        _ => Tokenization.WhiteSpace,
    };

    /// <summary>The sentences to apply a model to, read as they are needed.</summary>
    public IEnumerable<Sentence> ReadSentences(ParseResult parsed, string path, LoadedModel model)
    {
        if (ReadCases(parsed, path) is { } cases)
            return cases.Select(Sentence.Of);

        // A format's texts may have several lines, so each file of a folder is one of them.
        if (model.Grammar.Lexer is { } lexer && Directory.Exists(path) && NamedFormat(parsed) is null)
        {
            return from file in TextInput.FromFolder(path)
                   let text = file.With(encoding: terminal.Encoding).ReadAllText()
                   select new Sentence(text, [.. lexer.Tokenize(text).Select(token => token.Text)]);
        }

        var reader = new RawTextReader(model, NamedTokenization(parsed), parsed.GetValue(_split), terminal.Error);
        return terminal.OpenAll(path).SelectMany(file => reader.Read(Configure(parsed, file)));
    }

    /// <summary>The rows to apply a detector to. They are logs, so nothing is said of how prose is split.</summary>
    public IEnumerable<Sentence> ReadRows(ParseResult parsed, string path, Tokenization ofModel) =>
        Configure(parsed, terminal.Open(path))
            .ReadSentences(NamedTokenization(parsed) ?? ofModel)
            .Select(row => new Sentence(row.Text, row.Tokens));

    /// <summary>Training or validation data, with its trees if it has any that the trainer may use.</summary>
    public IDataView Load(
        ParseResult parsed, MLContext context, string path, Tokenization tokenization, bool needsTrees)
    {
        if (ReadCases(parsed, path) is { } cases)
            return context.Data.LoadEventCases(cases);
        if (Directory.Exists(path) && parsed.GetValue(_format) is null or "trees" or "tagged" or "conll" or "conllu")
            return context.Data.LoadTreebank([.. terminal.OpenAll(path).Select(file => Configure(parsed, file))]);

        TextInput input = Configure(parsed, terminal.OpenRepeatable(path).Text);
        SentenceFormat format = input.Recognize(tokenization);
        bool mayHaveTags = format is SentenceFormat.Tagged or SentenceFormat.Conll or SentenceFormat.Conllu
            || (format == SentenceFormat.Text && input.Format is null);
        if (needsTrees && !mayHaveTags && format is not (SentenceFormat.Trees or SentenceFormat.Brackets))
            throw new InputFormatException(input.Name, null, "this trainer needs trees or tags, and the file has none");

        bool usesTrees = needsTrees
            || format is SentenceFormat.Trees or SentenceFormat.Brackets
            || input.Format == SentenceFormat.Tagged;
        return usesTrees ? context.Data.LoadTreebank(input) : context.Data.LoadSentences(input, tokenization);
    }

    private SentenceFormat? NamedFormat(ParseResult parsed) =>
        parsed.GetValue(_format) is { } name ? Formats[name] : null;

    private TextInput Configure(ParseResult parsed, TextInput input) =>
        _lemmas.Apply(parsed, input.With(NamedFormat(parsed), parsed.GetValue(_column)));
}
