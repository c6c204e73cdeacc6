using MathNet.Numerics;
using MLGrammar.Evaluation;

namespace MLGrammar;

/// <summary>
/// How well an induced grammar's parses recover true trees, whose labels it cannot know (Clark and Fijalkow
/// 2020). Every node counts, with no treebank's conventions. Shares run from 0 to 1, and are 1 where there was nothing
/// to get wrong.
/// </summary>
public sealed record RecoveryMetrics
{
    private RecoveryMetrics()
    {
    }

    /// <summary>Gets the number of sentences.</summary>
    public int Sentences { get; private init; }

    /// <summary>
    /// Gets the share of trees that are wholly right once labels are aligned one to one, so that the most nodes agree.
    /// </summary>
    public double LabelledExactMatch { get; private init; }

    /// <summary>Gets the share of trees with exactly the true spans.</summary>
    public double UnlabelledExactMatch { get; private init; }

    /// <summary>Gets the share of true spans that are found, without single words and whole sentences.</summary>
    public double UnlabelledAccuracy { get; private init; }

    /// <summary>Gets the unlabelled accuracy of left-branching trees.</summary>
    public double LeftBranching { get; private init; }

    /// <summary>Gets the unlabelled accuracy of right-branching trees.</summary>
    public double RightBranching { get; private init; }

    /// <summary>Gets the expected unlabelled accuracy of binary trees drawn uniformly.</summary>
    public double RandomBranching { get; private init; }

    /// <summary>Scores parses, of which a null or NOPARSE one finds nothing.</summary>
    /// <exception cref="ArgumentException">
    /// A parse has another number of words than its true tree, or there are over 1,000 labels.
    /// </exception>
    public static RecoveryMetrics Measure(IEnumerable<(Tree Gold, Tree? Parse)> trees)
    {
        Comparison[] sentences = [.. trees.Select((pair, index) => Compare(pair.Gold, pair.Parse, index + 1))];
        var alignment = new LabelAlignment(sentences.SelectMany(sentence => sentence.LabelsOnSameSpans()));
        GoldSpan[] spans = [.. sentences.SelectMany(sentence => sentence.InnerGoldSpans())];

        return new RecoveryMetrics
        {
            Sentences = sentences.Length,
            LabelledExactMatch = Share(sentences, sentence => sentence.HasGoldNodes(alignment)),
            UnlabelledExactMatch = Share(sentences, sentence => sentence.HasGoldSpans()),
            UnlabelledAccuracy = Share(spans, span => span.IsFound),
            LeftBranching = Share(spans, span => span.Start == 0),
            RightBranching = Share(spans, span => span.End == span.SentenceLength),
            RandomBranching = spans.Length == 0 ? 1 : spans.Average(ChanceInRandomTree),
        };
    }

    private static Comparison Compare(Tree gold, Tree? parse, int number)
    {
        if (parse is not null && parse.WordCount != gold.WordCount)
        {
            throw new ArgumentException(
                $"Parse {number} has {parse.WordCount} words, but its gold tree has {gold.WordCount}.");
        }

        LabelledSpan[] parseNodes = parse is null || parse.Label == Tree.NoParseLabel ? [] : Nodes(parse);
        return new Comparison(gold.WordCount, Nodes(gold), parseNodes);
    }

    private static LabelledSpan[] Nodes(Tree tree) =>
        [.. tree.Constituents().Select(span => new LabelledSpan(span.Node.Label, span.Start, span.End))];

    private static double Share<T>(T[] items, Func<T, bool> holds) =>
        items.Length == 0 ? 1 : (double)items.Count(holds) / items.Length;

    /// <summary>
    /// The share of all binary trees that have a span. Each is a tree inside the span, joined to a tree over the
    /// sentence with the span as one word.
    /// </summary>
    private static double ChanceInRandomTree(GoldSpan span)
    {
        int width = span.End - span.Start;
        double logInside = LogBinaryTrees(width);
        double logOutside = LogBinaryTrees(span.SentenceLength - width + 1);
        return Math.Exp(logInside + logOutside - LogBinaryTrees(span.SentenceLength));
    }

    /// <summary>The log of the number of binary trees over some words, a Catalan number.</summary>
    private static double LogBinaryTrees(int words) =>
        SpecialFunctions.BinomialLn(2 * (words - 1), words - 1) - Math.Log(words);

    private readonly record struct GoldSpan(int Start, int End, int SentenceLength, bool IsFound);

    /// <summary>The nodes of one sentence's true tree and of its parse, which has none if parsing failed.</summary>
    private sealed record Comparison(int Length, LabelledSpan[] Gold, LabelledSpan[] Parse)
    {
        public IEnumerable<(string Induced, string Gold)> LabelsOnSameSpans() =>
            from induced in Parse
            join gold in Gold on induced.Extent equals gold.Extent
            select (induced.Label, gold.Label);

        public IEnumerable<GoldSpan> InnerGoldSpans() =>
            from extent in LabelledSpan.InnerExtents(Gold, Length)
            select new GoldSpan(extent.Start, extent.End, Length, IsFound: Parse.Any(node => node.Extent == extent));

        public bool HasGoldNodes(LabelAlignment alignment) => Parse.Select(alignment.Relabel).SequenceEqual(Gold);

        public bool HasGoldSpans() =>
            Parse.Length > 0
            && LabelledSpan.InnerExtents(Gold, Length).SetEquals(LabelledSpan.InnerExtents(Parse, Length));
    }
}
