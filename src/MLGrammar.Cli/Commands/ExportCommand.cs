using System.CommandLine;
using Microsoft.ML;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar export</c>: a model's grammar as text.</summary>
internal sealed class ExportCommand(Terminal terminal)
{
    private readonly Argument<string> _model = Common.Model();

    private readonly Option<string?> _format = Declare.Choice(
        "--format",
        "S -> A 'b' [0.5], which is the default, or 0.5 S -> A b; for a format model, also another tool's notation.",
        ["nltk", "weight-first", "lark", "antlr", "gbnf"]);

    private readonly Option<bool> _normalize = Declare.Flag(
        "--normalize", "Scale the rules of each symbol to sum to one.");

    private readonly Option<bool> _renormalize = Declare.Flag(
        "--renormalize", "Write the tight PCFG that keeps the trees' relative weights.");

    public Command Create()
    {
        var command = new Command("export", "Write a grammar as text.") { _model, _format, _normalize, _renormalize };
        command.SetAction(Run);
        return command;
    }

    private int Run(ParseResult parsed)
    {
        LoadedModel model = LoadedModel.Load(new MLContext(), terminal, parsed.GetRequiredValue(_model));
        if (model.Tokenization is not (Tokenization.WhiteSpace or Tokenization.Auto))
        {
            string tokenizer = model.Tokenization.ToString().ToLowerInvariant();
            terminal.Error.WriteLine(
                $"warning: grammar text does not keep the tokenizer, so use it with --tokenize {tokenizer}.");
        }

        return model.NameInErrors(() => Export(parsed, model.Grammar));
    }

    private int Export(ParseResult parsed, Grammar grammar)
    {
        if (parsed.GetValue(_normalize))
            grammar = grammar.NormalizeRules();
        if (parsed.GetValue(_renormalize))
            grammar = grammar.Renormalize();

        if (Enum.TryParse(parsed.GetValue(_format), ignoreCase: true, out EbnfNotation notation))
        {
            grammar.Export(terminal.Output, notation);
            return ExitCode.Success;
        }

        if (grammar.Lexer is not null)
            terminal.Error.WriteLine("warning: this form leaves out the lexer; --format lark, antlr or gbnf has it.");
        bool isWeightFirst = parsed.GetValue(_format) == "weight-first";
        grammar.Export(terminal.Output, isWeightFirst ? GrammarFormat.WeightFirst : GrammarFormat.Nltk);
        return ExitCode.Success;
    }
}
