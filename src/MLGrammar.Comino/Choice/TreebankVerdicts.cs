using MathNet.Numerics;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Choice;

/// <summary>Section 4.2: how often each substring is a constituent of the training trees, and how often it crosses one.</summary>
internal sealed class TreebankVerdicts
{
    private const double MostCost = 1e9;

    private readonly (double Constituents, double Crossings)[] _counts;

    public TreebankVerdicts(Substrings substrings, ILookup<int[], Example> examples)
    {
        _counts = new (double, double)[substrings.Count];
        foreach (var (sentence, (words, _)) in substrings.Sentences.Index())
        {
            foreach (Example example in examples[words].Where(example => example.Tree is not null))
                Count(example, (start, end) => substrings.At(sentence, start, end));
        }
    }

    /// <summary>A class with a constituent is wanted, and EM can weigh its crossings. Any other costs one, and one more for each crossing.</summary>
    public int[] Costs(Congruence classes) => Array.ConvertAll(ByClass(classes), counts => counts.Constituents > 0 ? -1 : 1 + (int)Math.Min(counts.Crossings, MostCost));

    /// <summary>The nats that it takes to tell the constituents from the crossings, given their classes. Merges shorten this as long as they keep the two apart.</summary>
    public double Surprise(Congruence classes) => ByClass(classes).Where(counts => counts != (0, 0))
        .Sum(counts => Math.Log(Math.PI) - SpecialFunctions.BetaLn(counts.Constituents + 0.5, counts.Crossings + 0.5));

    private void Count(Example example, Func<int, int, int> substringAt)
    {
        HashSet<(int Start, int End)> brackets = [.. example.Tree!.Constituents().Select(span => (span.Start, span.End))];
        for (int end = 2; end <= example.Words.Length; end++)
        {
            for (int start = 0; start < end - 1; start++)
            {
                if (brackets.Contains((start, end)))
                    _counts[substringAt(start, end)].Constituents += Math.Max(1, example.Weight);
                else if (brackets.Any(other => (start < other.Start && other.Start < end && end < other.End) || (other.Start < start && start < other.End && other.End < end)))
                    _counts[substringAt(start, end)].Crossings += Math.Max(1, example.Weight);
            }
        }
    }

    private (double Constituents, double Crossings)[] ByClass(Congruence classes)
    {
        var sums = new (double Constituents, double Crossings)[_counts.Length];
        foreach (var (substring, (constituents, crossings)) in _counts.Index())
        {
            sums[classes[substring]].Constituents += constituents;
            sums[classes[substring]].Crossings += crossings;
        }

        return sums;
    }
}
