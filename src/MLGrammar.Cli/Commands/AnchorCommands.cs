using System.CommandLine;
using Microsoft.ML;

namespace MLGrammar.Cli.Commands;

/// <summary>The anchored trainer, and the report that says whether a treebank would suit it.</summary>
internal static class AnchorCommands
{
    public static Command Train(Terminal terminal)
    {
        Option<int?> nonterminals = Arguments.Number("--nonterminals", "The number of symbols, the start among them. By default, found from the data.", 2, 200);
        Option<string?> estimator = Arguments.Choice("--estimator", "From clusters of neighbours, by default, or from whole sentences that repeat.", "practical", "plug-in");
        Option<string?> stage = Arguments.Choice("--stage", "Stop with the estimate, after one EM pass, or, by default, when EM has converged.", "A", "B", "C");
        Option<int?> iterations = Arguments.Number("--iterations", "Exactly this many plain EM passes after stage B.", 0);
        Option<int?> anchorCount = Arguments.Number("--anchor-count", "How often a word must be seen to be an anchor. By default, by the corpus's size.", 1);
        Option<int?> clusters = Arguments.Number("--clusters", "The number of word clusters. By default, 20 or more.", 2, 400);
        var command = new Command("anchored", "The true PCFG from many sentences, if each symbol has a word of its own.") { nonterminals, estimator, stage, iterations, anchorCount, clusters };
        return new TrainingRun(command, terminal, Endurance.All).Bind((parsed, _) => new AnchoredTrainer.Options
        {
            Nonterminals = parsed.GetValue(nonterminals),
            Estimator = parsed.GetValue(estimator) == "plug-in" ? AnchorEstimator.PlugIn : AnchorEstimator.Practical,
            Stage = Enum.Parse<AnchoredStage>(parsed.GetValue(stage) ?? "C"),
            Iterations = parsed.GetValue(iterations),
            AnchorCount = parsed.GetValue(anchorCount),
            Clusters = parsed.GetValue(clusters),
        }, (trainers, options) => trainers.Anchored(options).Fit);
    }

    public static Command Report(Terminal terminal)
    {
        Argument<string> treebank = Arguments.Path("TREEBANK", "A file or folder of trees, or - for standard input.");
        Option<int?> anchorCount = Arguments.Number("--anchor-count", "How often a word must be seen to be an anchor. By default, 10.", 1);
        var command = new Command("anchors", "Write how well each category of a treebank is anchored by a word, as TSV.") { treebank, anchorCount };
        command.SetAction(parsed =>
        {
            string path = parsed.GetRequiredValue(treebank);
            IReadOnlyList<CategoryAnchor> rows = CategoryAnchor.Measure(terminal.Streams(path).SelectMany(file => file.ReadTreebank(), (_, entry) => entry.Tree), parsed.GetValue(anchorCount) ?? 10);
            if (rows.Count == 0)
                throw new InputFormatException(Terminal.NameOf(path), null, "there are no trees with phrases");
            terminal.Output.WriteLine("category\tnodes\tone_word_share\tanchor\tpurity");
            foreach (CategoryAnchor row in rows)
                terminal.Output.WriteLine(Tsv.Row(row.Category, row.Nodes, Math.Round(row.OneWordShare, 5), row.Anchor ?? "", Math.Round(row.Purity, 3)));
        });
        return command;
    }
}
