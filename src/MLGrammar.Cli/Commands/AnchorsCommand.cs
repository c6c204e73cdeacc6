using System.CommandLine;
using MLGrammar.Cli.IO;
using MLGrammar.Cli.Options;

namespace MLGrammar.Cli.Commands;

/// <summary><c>mlgrammar anchors</c>: whether a treebank's language would suit the anchored trainer.</summary>
internal sealed class AnchorsCommand(Terminal terminal)
{
    private const int DefaultAnchorCount = 10;

    private readonly Argument<string> _treebank = Declare.Path(
        "TREEBANK", "A file or folder of trees, or - for standard input.");

    private readonly Option<int?> _anchorCount = Declare.Integer(
        "--anchor-count", $"How often a word must be seen to be an anchor. By default, {DefaultAnchorCount}.", min: 1);

    public Command Create()
    {
        var command = new Command(
            "anchors", "Write how well each category of a treebank is anchored by a word, as TSV.");
        command.Add(_treebank);
        command.Add(_anchorCount);
        command.SetAction(Run);
        return command;
    }

    private static string Format(CategoryAnchor row) => Tsv.Row(
        row.Category,
        row.Nodes,
        Math.Round(row.OneWordShare, digits: 5),
        row.Anchor ?? "",
        Math.Round(row.Purity, digits: 3));

    private void Run(ParseResult parsed)
    {
        string path = parsed.GetRequiredValue(_treebank);
        int anchorCount = parsed.GetValue(_anchorCount) ?? DefaultAnchorCount;
        IEnumerable<Tree> trees = terminal.OpenAll(path)
            .SelectMany(file => file.ReadTreebank())
            .Select(entry => entry.Tree);

        IReadOnlyList<CategoryAnchor> rows = CategoryAnchor.Measure(trees, anchorCount);
        if (rows.Count == 0)
            throw new InputFormatException(Terminal.NameOf(path), null, "there are no trees with phrases");

        terminal.Output.WriteLine("category\tnodes\tone_word_share\tanchor\tpurity");
        foreach (CategoryAnchor row in rows)
            terminal.Output.WriteLine(Format(row));
    }
}
