using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;
using MLGrammar.Cli.Reports;
using static System.FormattableString;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar inspect</c>: a description of a model, for the terminal.</summary>
internal sealed class InspectCommand(Terminal terminal)
{
    private readonly Argument<string> _model = Common.Model();
    private readonly Option<int?> _top = Common.Top();

    public Command Create()
    {
        var command = new Command(
            "inspect", "Describe a model: its size, its training, and each symbol's heaviest rules and words.");
        command.Add(_model);
        command.Add(_top);
        command.SetAction(Run);
        return command;
    }

    private void Run(ParseResult parsed)
    {
        LoadedModel model = LoadedModel.Load(new MLContext(), terminal, parsed.GetRequiredValue(_model));
        foreach (var (name, value) in ModelFacts.Of(model))
            WriteLine($"{name,-8} {value}");

        int top = parsed.GetValue(_top) ?? Common.DefaultTop;
        if (top == 0)
            return;

        foreach (SymbolOutline symbol in new GrammarOutline(model.Grammar, top).Symbols())
            WriteSymbol(symbol);
    }

    private void WriteSymbol(SymbolOutline symbol)
    {
        WriteLine("");
        WriteLine(symbol.States > 1 ? $"{symbol.Name} ({symbol.States} states)" : symbol.Name);
        foreach (OutlineEntry rule in symbol.Rules)
            WriteLine(Invariant($"  {rule.Weight,9:G3}  -> {rule.Text}"));

        if (symbol.Words.Length > 0)
        {
            IEnumerable<string> words = symbol.Words.Select(word => Invariant($"{word.Text} {word.Weight:G3}"));
            WriteLine($"      words  {string.Join("  ", words)}");
        }
    }

    private void WriteLine(string line) => terminal.Output.WriteLine(ControlCharacters.Replace(line));
}
