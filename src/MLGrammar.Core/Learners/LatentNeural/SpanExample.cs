using MLGrammar.Engines.Pruned;
using MLGrammar.Training.Treebanks;

namespace MLGrammar.Learners.LatentNeural;

/// <summary>A span of a binarised tree, with the scorer's numbers for the phrase symbols over it.</summary>
internal readonly record struct GoldSpan(int Start, int End, int[] Phrases);

/// <summary>A binarised tree as the span scorer learns it.</summary>
/// <param name="Index">Its place in the corpus.</param>
/// <param name="Words">The corpus's number for each word.</param>
/// <param name="Tags">The scorer's number for each word's tag.</param>
/// <param name="Spans">Every span that has a node, single words included.</param>
/// <param name="Weight">Its weight over the mean weight.</param>
internal sealed record SpanExample(int Index, int[] Words, int[] Tags, GoldSpan[] Spans, float Weight)
{
    public int Length => Words.Length;

    public static int[] TagSymbols(Skeleton skeleton) => Heads(skeleton, skeleton.PhraseRuleCount..);

    public static int[] PhraseSymbols(Skeleton skeleton) => Heads(skeleton, ..skeleton.PhraseRuleCount);

    public static SpanExample[] AllOf(Skeleton skeleton)
    {
        int[] tagSymbols = TagSymbols(skeleton);
        int[] phraseSymbols = PhraseSymbols(skeleton);
        ILookup<int, int> nodes = Enumerable.Range(0, skeleton.NodeCount).ToLookup(node => skeleton.SentenceOf[node]);
        double meanWeight = skeleton.Corpus.Weight / skeleton.Corpus.Examples.Count;
        return [.. skeleton.Corpus.Examples.Select(Convert)];

        SpanExample Convert(Example example, int index)
        {
            int[] tags = Array.ConvertAll(skeleton.Tags[index], symbol => Array.BinarySearch(tagSymbols, symbol));
            IEnumerable<GoldSpan> spans = nodes[index]
                .GroupBy(node => (skeleton.Forest.Nodes[node].Start, skeleton.Forest.Nodes[node].End))
                .Select(chain => new GoldSpan(chain.Key.Start, chain.Key.End, Phrases(chain)));
            return new(index, example.Words.ToArray(), tags, [.. spans], (float)(example.Weight / meanWeight));
        }

        int[] Phrases(IEnumerable<int> chain) =>
        [
            .. from node in chain
               where skeleton.Forest.Edges[node].Right != Forest.None
               select Array.BinarySearch(phraseSymbols, skeleton.Forest.Nodes[node].Symbol),
        ];
    }

    private static int[] Heads(Skeleton skeleton, Range rules) =>
        [.. skeleton.Rules[rules].Select(rule => rule.Head).Distinct().Order()];
}
