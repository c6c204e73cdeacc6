using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.Reports;
using static System.FormattableString;

namespace MLGrammar.Cli.Commands;

internal static class InspectCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string> path = Arguments.Model();
        Option<int?> top = Arguments.Top();
        var command = new Command("inspect", "Describe a model: its size, its training, and each symbol's heaviest rules and words.") { path, top };
        command.SetAction(parsed =>
        {
            void Write(string line) => terminal.Output.WriteLine(string.Concat(line.Select(letter => char.IsControl(letter) ? '\uFFFD' : letter)));
            Model model = Model.Load(new MLContext(), terminal, parsed.GetRequiredValue(path));
            int count = parsed.GetValue(top) ?? Arguments.UsualTop;
            foreach (var (name, value) in GrammarOutline.Facts(model))
                Write($"{name,-8} {value}");
            foreach (SymbolOutline symbol in count == 0 ? [] : GrammarOutline.Symbols(model.Grammar, count))
            {
                Write("");
                Write(symbol.Name + (symbol.States > 1 ? $" ({symbol.States} states)" : ""));
                Array.ForEach(symbol.Rules, rule => Write(Invariant($"  {rule.Weight,9:G3}  -> {rule.Text}")));
                if (symbol.Words.Length > 0)
                    Write($"      words  {string.Join("  ", symbol.Words.Select(word => Invariant($"{word.Text} {word.Weight:G3}")))}");
            }
        });
        return command;
    }
}
