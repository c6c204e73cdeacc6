namespace MLGrammar.Benchmarks;

/// <summary>F1 in percent over all the trees' distinct spans, without single words and whole sentences.</summary>
internal static class UnlabelledF1
{
    public static double Of(Parser parser, IEnumerable<Tree> gold) =>
        Of(words => parser.Read(words).BestTree(Decoding.Viterbi), gold);

    public static double Of(Func<string[], Tree?> parse, IEnumerable<Tree> gold)
    {
        BracketScore score = default;
        foreach (Tree tree in gold)
        {
            HashSet<(int, int)> goldSpans = InnerSpans(tree);
            HashSet<(int, int)> proposedSpans = InnerSpans(parse(tree.Words()));
            score = new BracketScore(
                score.Matched + goldSpans.Count(proposedSpans.Contains),
                score.Gold + goldSpans.Count,
                score.Proposed + proposedSpans.Count);
        }

        return 100 * score.F1;
    }

    private static HashSet<(int, int)> InnerSpans(Tree? tree)
    {
        if (tree is null)
            return [];

        return tree.Constituents()
            .Select(span => (span.Start, span.End))
            .Where(span => span.End - span.Start > 1 && span.End - span.Start < tree.WordCount)
            .ToHashSet();
    }
}
