using System.Runtime.InteropServices;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Choice;

/// <summary>Costs for the classes that favour the ones that look like constituents.</summary>
/// <remarks>
/// The paper's section 4.3, with the test of Clark (2001): the words on the two sides of a constituent depend on each
/// other more than words as far apart do in general.
/// </remarks>
internal static class ConstituencyTest
{
    private const int Boundary = -1;

    /// <summary>The solver needs whole numbers, so this is also how many grades of cost there are.</summary>
    private const int MaxCost = 20;

    /// <summary>Nats added to both mutual informations, so that where both are tiny the cost is middling.</summary>
    private const double Smoothing = 0.05;

    /// <summary>The cost falls from 20 to 1 with the class's share of the two mutual informations.</summary>
    public static int[] Costs(Congruence classes)
    {
        Substrings substrings = classes.Substrings;
        Dictionary<int, NeighbourCounts> byClass = [];
        Dictionary<int, NeighbourCounts> byLength = [];
        substrings.ForEachSpan((sentence, start, end) =>
        {
            var (words, count) = substrings.Sentences[sentence];
            int before = start == 0 ? Boundary : words[start - 1];
            int after = end == words.Length ? Boundary : words[end];
            GetOrAdd(byClass, classes[substrings.At(sentence, start, end)]).Add(before, after, count);
            GetOrAdd(byLength, end - start).Add(before, after, count);
        });

        double[] expected = ExpectedInformation(classes, byLength);
        int[] costs = new int[substrings.Count];
        foreach (var (name, counts) in byClass)
            costs[name] = Cost(counts.MutualInformation(), expected[name]);
        return costs;
    }

    /// <summary>For each class, the mean mutual information across any spans as long as its members.</summary>
    private static double[] ExpectedInformation(Congruence classes, Dictionary<int, NeighbourCounts> byLength)
    {
        Substrings substrings = classes.Substrings;
        var informationByLength = byLength.ToDictionary(entry => entry.Key, entry => entry.Value.MutualInformation());

        double[] expected = new double[substrings.Count];
        for (int substring = 0; substring < substrings.Count; substring++)
        {
            int name = classes[substring];
            double information = informationByLength[substrings.Length(substring)];
            expected[name] += information * substrings.Frequencies[substring] / classes.Frequency(name);
        }

        return expected;
    }

    private static int Cost(double observed, double expected) =>
        1 + (int)Math.Round((MaxCost - 1) * (expected + Smoothing) / (observed + expected + (2 * Smoothing)));

    private static NeighbourCounts GetOrAdd(Dictionary<int, NeighbourCounts> tables, int key)
    {
        ref NeighbourCounts? table = ref CollectionsMarshal.GetValueRefOrAddDefault(tables, key, out _);
        table ??= new NeighbourCounts();
        return table;
    }

    /// <summary>A contingency table of the word before some spans against the word after them.</summary>
    private sealed class NeighbourCounts
    {
        private readonly Dictionary<(int Before, int After), double> _cells = [];

        public void Add(int before, int after, double count) =>
            CollectionsMarshal.GetValueRefOrAddDefault(_cells, (before, after), out _) += count;

        /// <summary>
        /// Less the (r − 1)(c − 1) / 2N that chance alone gives, so that a rare class does not look informative.
        /// </summary>
        public double MutualInformation()
        {
            Dictionary<int, double> rows = [];
            Dictionary<int, double> columns = [];
            double total = 0;
            foreach (var ((before, after), count) in _cells)
            {
                rows[before] = rows.GetValueOrDefault(before) + count;
                columns[after] = columns.GetValueOrDefault(after) + count;
                total += count;
            }

            double sum = 0;
            foreach (var ((before, after), count) in _cells)
                sum += count * Math.Log(count * total / (rows[before] * columns[after]));

            double byChance = (rows.Count - 1.0) * (columns.Count - 1) / 2;
            return Math.Max(0, (sum - byChance) / total);
        }
    }
}
