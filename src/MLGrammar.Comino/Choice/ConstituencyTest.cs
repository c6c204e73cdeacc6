using System.Runtime.InteropServices;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Choice;

/// <summary>Costs for the classes that favour the ones that look like constituents.</summary>
internal static class ConstituencyTest
{
    private const int Boundary = -1;

    /// <summary>
    /// Section 4.3, with the test of Clark (2001): the words on the two sides of a constituent depend on each other more than
    /// words as far apart do in general. The cost falls from 20 to 1 with the class's share of the two mutual informations.
    /// </summary>
    public static int[] Costs(Congruence classes)
    {
        const double Doubt = 0.05;
        Substrings substrings = classes.Substrings;
        Dictionary<int, Dictionary<(int, int), double>> byClass = [], byLength = [];
        substrings.ForEachSpan((sentence, start, end) =>
        {
            var (words, count) = substrings.Sentences[sentence];
            var sides = (start == 0 ? Boundary : words[start - 1], end == words.Length ? Boundary : words[end]);
            Count(byClass, classes[substrings.At(sentence, start, end)], sides, count);
            Count(byLength, end - start, sides, count);
        });

        Dictionary<int, double> inGeneral = byLength.ToDictionary(entry => entry.Key, entry => MutualInformation(entry.Value));
        double[] expected = new double[substrings.Count];
        for (int substring = 0; substring < substrings.Count; substring++)
            expected[classes[substring]] += inGeneral[substrings.Length(substring)] * substrings.Frequencies[substring] / classes.Frequency(classes[substring]);
        int[] costs = new int[substrings.Count];
        foreach (var (name, counts) in byClass)
            costs[name] = 1 + (int)Math.Round(19 * (expected[name] + Doubt) / (MutualInformation(counts) + expected[name] + (2 * Doubt)));
        return costs;
    }

    private static void Count(Dictionary<int, Dictionary<(int, int), double>> tables, int key, (int, int) sides, double count) =>
        CollectionsMarshal.GetValueRefOrAddDefault(CollectionsMarshal.GetValueRefOrAddDefault(tables, key, out _) ??= [], sides, out _) += count;

    /// <summary>Less the (r − 1)(c − 1) / 2N that chance alone gives, so that a rare class does not look informative.</summary>
    private static double MutualInformation(Dictionary<(int Before, int After), double> counts)
    {
        Dictionary<int, double> before = new(counts.AggregateBy(cell => cell.Key.Before, 0.0, (sum, cell) => sum + cell.Value));
        Dictionary<int, double> after = new(counts.AggregateBy(cell => cell.Key.After, 0.0, (sum, cell) => sum + cell.Value));
        double total = counts.Values.Sum(), sum = counts.Sum(cell => cell.Value * Math.Log(cell.Value * total / (before[cell.Key.Before] * after[cell.Key.After])));
        return Math.Max(0, (sum - ((before.Count - 1.0) * (after.Count - 1) / 2)) / total);
    }
}
