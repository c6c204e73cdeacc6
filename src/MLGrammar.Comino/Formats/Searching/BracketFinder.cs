using System.Text.RegularExpressions;
using MLGrammar.Comino.Formats.Rewriting;

namespace MLGrammar.Comino.Formats.Searching;

/// <summary>Finds the groups of words that nest in every example.</summary>
internal static partial class BracketFinder
{
    /// <summary>Words that merely occur equally often must do so in this many examples, lest it be chance.</summary>
    private const int MinExamples = 3;

    private static readonly string[][] Conventional = [["(", ")"], ["[", "]"], ["{", "}"]];

    [GeneratedRegex(@"\A<\w[\w:.-]*\z")]
    private static partial Regex OpeningTag { get; }

    [GeneratedRegex(@"\A(?:</.*|/)>\z")]
    private static partial Regex ClosingTag { get; }

    /// <summary>First all groups, such as if, then and else; then, if they are fewer, just brackets and tags.</summary>
    public static Brackets[] Find(IReadOnlyList<int[]> sentences, IReadOnlyList<string> words)
    {
        IEnumerable<int[][]> pairs = Conventional
            .Select(pair => Array.ConvertAll(pair, bracket => Matching(word => word == bracket)))
            .Prepend([Matching(OpeningTag.IsMatch), Matching(ClosingTag.IsMatch)]);
        int[] lineEnds = Matching(word => word is "\n" or "\r\n");
        Brackets lines = lineEnds is [var end, ..] ? Brackets.OfLines(end) : Brackets.None;
        Brackets plain = pairs.Aggregate(lines, AddIfFitting);
        Brackets all = Chains(sentences, plain).Aggregate(plain, AddIfFitting);
        return all == plain ? [plain] : [all, plain];

        int[] Matching(Func<string, bool> isMatch) =>
            [.. words.Index().Where(word => isMatch(word.Item)).Select(word => ~word.Index)];

        Brackets AddIfFitting(Brackets brackets, int[][] steps)
        {
            if (steps.Any(step => step.Length == 0 || step.Any(word => brackets.PlaceOf(word) is not null)))
                return brackets;

            Brackets wider = brackets.With(steps);
            return sentences.All(wider.Fit) ? wider : brackets;
        }
    }

    /// <summary>
    /// Words that occur equally often in each example, in their order: all together, and then in pairs.
    /// </summary>
    private static IEnumerable<int[][]> Chains(IReadOnlyList<int[]> sentences, Brackets known)
    {
        IEnumerable<IGrouping<int[], int>> groups = sentences.SelectMany(sentence => sentence).Distinct()
            .Where(word => known.PlaceOf(word) is null)
            .GroupBy(word => sentences.Select(one => one.AsSpan().Count(word)).ToArray(), ItemsComparer.Instance)
            .Where(group => group.Key.Count(count => count > 0) >= MinExamples);
        foreach (IGrouping<int[], int> group in groups)
        {
            int[][] steps = [.. group.Select(word => new[] { word })];
            if (steps.Length > 1)
                yield return steps;
            for (int second = 1; second < steps.Length; second++)
                yield return [steps[second - 1], steps[second]];
        }
    }
}
