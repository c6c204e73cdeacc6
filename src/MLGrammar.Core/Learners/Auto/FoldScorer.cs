using MLGrammar.Execution;
using MLGrammar.Training;
using MLGrammar.Trees;

namespace MLGrammar.Learners.Auto;

/// <summary>Scores a grammar, just as it would be saved, on each held-out example of a fold.</summary>
/// <remarks>A tree's score is its labelled F1, and a sentence's is its log probability.</remarks>
internal sealed class FoldScorer(Fold fold, bool byTrees, Team team, LearnerOptions options)
{
    /// <summary>A signed grammar's total weight is estimated on strings up to this length.</summary>
    private const int MaxWeighedLength = 30;

    /// <summary>What a token costs in a sentence that has no score, so that means can still be compared.</summary>
    private const double UnscoredLogProbability = -100;

    private HeldOutScore ShortStrings => field ??= new(fold.Training, fold.HeldOut, MaxWeighedLength, new Random(0));

    public double[] Score(Grammar grammar, CancellationToken cancellation)
    {
        // A signed function can give its sentences more weight than there is.
        double logExcess = 0;
        if (!byTrees && grammar.IsSigned)
            logExcess = Math.Log(Math.Max(1, ShortStrings.Mass(grammar, cancellation)));

        var parsers = new Parser?[team.Threads];
        double[] scores = new double[fold.HeldOut.Examples.Count];
        team.For(scores.Length, (worker, index) =>
        {
            cancellation.ThrowIfCancellationRequested();
            Example example = fold.HeldOut.Examples[index];
            Parser parser = parsers[worker] ??= new Parser(grammar, options.LengthFor(grammar));
            parser.Read(Array.ConvertAll(example.Words.ToArray(), word => fold.HeldOut.Words[word]));
            scores[index] = byTrees
                ? F1(example.Tree, parser.BestTree())
                : Math.Max(parser.LogProbability - logExcess, UnscoredLogProbability * example.Length);
        });
        return scores;
    }

    private static double F1(Tree? gold, Tree? parse)
    {
        var wanted = LabelledSpans(gold);
        var found = LabelledSpans(parse);
        return 2.0 * wanted.Count(found.Contains) / Math.Max(1, wanted.Count + found.Count);
    }

    private static HashSet<(string Label, int Start, int End)> LabelledSpans(Tree? tree) =>
    [
        .. from span in tree?.Constituents() ?? []
           let label = TreebankLabels.Category(span.Node.Label)
           where label is not ("" or TreebankLabels.Root)
           select (label, span.Start, span.End),
    ];
}
