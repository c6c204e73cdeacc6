using MLGrammar.Corpora;
using MLGrammar.Execution;
using MLGrammar.Training;
using MLGrammar.Trees;

namespace MLGrammar.Learners.Auto;

/// <summary>Scores any grammar on each held-out example of a fold, on the same terms.</summary>
internal sealed class Judge(Fold fold, bool byTrees, Team team, int maximumLength)
{
    private const int LongestWeighed = 30;

    /// <summary>Every grammar gives this share of its weight to a bigram model, so that a sentence without a parse has a finite cost.</summary>
    private readonly double _fallback = 0.1 / (1 + fold.Training.SampleSize);

    private BigramModel Bigrams => field ??= new(fold.Training);

    private HeldOutScore Strings => field ??= new(fold.Training, fold.HeldOut, LongestWeighed, new(0));

    public double[] Score(Grammar grammar, CancellationToken cancellation)
    {
        // A signed function can give its sentences more weight than there is.
        double logExcess = !byTrees && grammar.IsSigned ? Math.Log(Math.Max(1, Strings.Mass(grammar, cancellation))) : 0;
        BigramModel? bigrams = byTrees ? null : Bigrams;
        var parsers = new Parser?[team.Threads];
        double[] scores = new double[fold.HeldOut.Examples.Count];
        team.For(scores.Length, (worker, index) =>
        {
            cancellation.ThrowIfCancellationRequested();
            Example example = fold.HeldOut.Examples[index];
            Parser parser = (parsers[worker] ??= new(grammar, maximumLength)).Read(Array.ConvertAll(example.Words.ToArray(), word => fold.HeldOut.Words[word]));
            scores[index] = bigrams is null ? F1(example.Tree!, parser.BestTree())
                : LogSum(parser.LogProbability - logExcess + Math.Log(1 - _fallback), bigrams.LogProbability(example.Words) + Math.Log(_fallback));
        });
        return scores;
    }

    private static double LogSum(double one, double other) => Math.Max(one, other) + Math.Log(1 + Math.Exp(-Math.Abs(one - other)));

    private static double F1(Tree gold, Tree? parse)
    {
        static HashSet<(string, int, int)> Nodes(Tree? tree) =>
            [.. from span in tree?.Constituents() ?? [] let label = TreebankLabels.Category(span.Node.Label) where label is not ("" or TreebankLabels.Root) select (label, span.Start, span.End)];
        var (wanted, found) = (Nodes(gold), Nodes(parse));
        return 2.0 * wanted.Count(found.Contains) / Math.Max(1, wanted.Count + found.Count);
    }
}
