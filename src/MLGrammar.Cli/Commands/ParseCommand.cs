using System.CommandLine;
using System.CommandLine.Parsing;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Models;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar parse</c>: each sentence's tree, its tags, or its several likeliest trees.</summary>
internal sealed class ParseCommand(Terminal terminal) : SentenceCommand(terminal)
{
    private readonly Option<string?> _decoder = Declare.Choice(
        "--decoder",
        "The likeliest derivation, the most spans expected to be right, or the best expected F1. "
            + "By default, as suits the grammar.",
        ["viterbi", "mbr", "brackets"]);

    private readonly Option<bool> _tags = Declare.Flag("--tags", "Write word/TAG pairs rather than trees.");

    private readonly Option<string?> _draw = Declare.Choice(
        "--draw", "Draw each tree, for a terminal or as a line of SVG.", ["text", "svg"]);

    private readonly Option<int?> _best = Declare.Integer(
        "--best", "Write this many of the likeliest trees, as TSV.", min: 1, max: 10_000);

    protected override Command Define()
    {
        var command = new Command("parse", "Write each sentence's tree in Penn brackets.");
        command.AddOptions(_decoder, _tags, _draw, _best);
        command.Validators.Add(RejectConflicts);
        return command;
    }

    protected override Func<Answerer> Begin(ParseResult parsed, LoadedModel model)
    {
        if (parsed.GetValue(_best) is { } count)
        {
            Terminal.Output.WriteLine("sentence\trank\tlog_probability\ttree");
            return () => AnswerFromParser(model, (parser, _, number) => BestTreeRows(parser, count, number));
        }

        LoadedModel decoding = model with { Transformer = model.Transformer.With(decoding: ReadDecoding(parsed)) };
        if (ReadTreeFormat(parsed) is { } formatTree)
            return () => AnswerFromTree(decoding, formatTree);

        // A prediction engine is slow to start, and only a pipeline needs one.
        if (!model.IsPipeline)
            return () => AnswerFromTree(decoding, tree => tree.ToString());

        return () => AnswerFromColumns<ParseRow>(decoding, row => row.Parse);
    }

    private static IEnumerable<string> BestTreeRows(Parser parser, int count, long number) => parser
        .BestTrees(count)
        .Select((entry, index) => Tsv.Row(number, index + 1, entry.LogProbability, entry.Tree.ToString()));

    /// <summary>Asks for the tree itself. Read back from Penn text, the token -LRB- would become a bracket.</summary>
    private static Answerer AnswerFromTree(LoadedModel model, Func<Tree, string> formatTree)
    {
        Answerer answer = AnswerFromParser(
            model, (parser, tokens, _) => tokens.Length == 0 ? [] : [formatTree(TreeOf(parser, tokens))]);
        return entry => answer(entry) ?? "";

        Tree TreeOf(Parser parser, string[] tokens) =>
            parser.BestTree(model.Transformer.Decoding)
            ?? new Tree(Tree.NoParseLabel, tokens.Select(token => new Tree(token)));
    }

    private static string FormatTags(Tree tree) =>
        string.Join(' ', tree.Words().Zip(tree.Tags(), (word, tag) => $"{word}/{tag}"));

    /// <summary>There is one form of output at a time, and a decoder goes with any but the likeliest trees.</summary>
    private void RejectConflicts(CommandResult result)
    {
        Option[] candidates = [_best, _draw, _tags, _decoder];
        Option[] given = Array.FindAll(candidates, option => result.GetResult(option) is { Implicit: false });
        if (given is not [var first, var second, ..])
            return;

        bool areCompatible = second == _decoder && first != _best;
        if (!areCompatible)
            result.AddError($"{first.Name} does not go with {second.Name}.");
    }

    private Decoding? ReadDecoding(ParseResult parsed) => parsed.GetValue(_decoder) switch
    {
        "viterbi" => Decoding.Viterbi,
        "mbr" => Decoding.MaxMarginal,
        "brackets" => Decoding.Brackets,
        _ => null,
    };

    /// <summary>Null for Penn brackets, which is how the model already writes a tree.</summary>
    private Func<Tree, string>? ReadTreeFormat(ParseResult parsed) => parsed.GetValue(_draw) switch
    {
        "text" => TreeDrawing.ToText,
        "svg" => TreeDrawing.ToSvg,
        _ when parsed.GetValue(_tags) => FormatTags,
        _ => null,
    };
}
