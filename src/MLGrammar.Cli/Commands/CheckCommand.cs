using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar check</c>: whether whole files are in a grammar's language, and where they go wrong.</summary>
internal sealed class CheckCommand(Terminal terminal)
{
    private const int MaxQuotedLength = 40;

    private readonly Argument<string> _model = Common.Model();

    private readonly Argument<string[]> _paths = new("PATH")
    {
        Description = "Files or folders, or - for standard input. Each file is one text.",
        Arity = ArgumentArity.OneOrMore,
    };

    public Command Create()
    {
        var command = new Command("check", "Write where each file first departs from a format, as TSV.")
        {
            _model,
            _paths,
        };
        command.SetAction(Run);
        return command;
    }

    /// <summary>The line and column of a place in a text, both counted from one.</summary>
    private static (int Line, int Column) PlaceOf(string text, int index)
    {
        ReadOnlySpan<char> before = text.AsSpan(0, index);
        return (1 + before.Count('\n'), index - before.LastIndexOf('\n'));
    }

    private static string Describe(string name, string text, IReadOnlyList<Token> tokens, Parser parser)
    {
        if (parser.FindFirstError() is not { } error)
            return Tsv.Row(name, parser.Status, "", "", "");

        bool endsTooSoon = error == tokens.Count;
        var (line, column) = PlaceOf(text, endsTooSoon ? text.Length : tokens[error].Start);
        string found = endsTooSoon ? "end" : $"'{string.Concat(tokens[error].Text.Take(MaxQuotedLength))}'";
        return Tsv.Row(name, parser.Status, line, column, $"unexpected {found}");
    }

    private int Run(ParseResult parsed)
    {
        LoadedModel model = LoadedModel.Load(new MLContext(), terminal, parsed.GetRequiredValue(_model));
        TextInput[] files = [.. parsed.GetRequiredValue(_paths).SelectMany(Open)];
        return model.NameInErrors(() => Check(model, files));
    }

    private IEnumerable<TextInput> Open(string path) => Directory.Exists(path)
        ? TextInput.FromFolder(path).Select(file => file.With(encoding: terminal.Encoding))
        : [terminal.Open(path)];

    private int Check(LoadedModel model, TextInput[] files)
    {
        Parser parser = model.CreateParser();
        bool allAreValid = true;
        terminal.Output.WriteLine("file\tstatus\tline\tcolumn\terror");
        foreach (TextInput file in files)
        {
            string text = file.ReadAllText();
            IReadOnlyList<Token> tokens = model.Grammar.Tokenize(text);
            parser.Read([.. tokens.Select(token => token.Text)]);
            allAreValid &= double.IsFinite(parser.LogProbability);
            terminal.Output.WriteLine(Describe(file.Name, text, tokens, parser));
        }

        return allAreValid ? ExitCode.Success : ExitCode.BadInput;
    }
}
