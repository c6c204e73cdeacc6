using MathNet.Numerics;
using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Choice;

/// <summary>
/// How often each substring is a constituent of the training trees, and how often it crosses one (section 4.2).
/// </summary>
internal sealed class BracketCounts
{
    /// <summary>Keeps a cost within an int, however heavy the examples are.</summary>
    private const double MaxCost = 1e9;

    /// <summary>The solver minimises, so it takes every class that has this cost.</summary>
    private const int WantedCost = -1;

    private readonly Substrings _substrings;
    private readonly Tally[] _bySubstring;

    public BracketCounts(Substrings substrings, ILookup<int[], Example> examples)
    {
        _substrings = substrings;
        _bySubstring = new Tally[substrings.Count];
        foreach (var (index, sentence) in substrings.Sentences.Index())
        {
            foreach (Example example in examples[sentence.Words].Where(example => example.Tree is not null))
                Count(index, example);
        }
    }

    /// <summary>
    /// A class with a constituent is wanted, and EM can weigh its crossings. Any other costs one, and one more for
    /// each crossing.
    /// </summary>
    public int[] Costs(Congruence classes) => Array.ConvertAll(
        ByClass(classes),
        tally => tally.Constituents > 0 ? WantedCost : 1 + (int)Math.Min(tally.Crossings, MaxCost));

    /// <summary>The nats that it takes to tell the constituents from the crossings, given their classes.</summary>
    /// <remarks>Merges shorten this as long as they keep the two apart.</remarks>
    public double CodeLength(Congruence classes) => ByClass(classes).Where(tally => tally != default).Sum(CodeLength);

    /// <summary>Minus the log marginal likelihood under a Beta(½, ½) prior, whose normaliser is π.</summary>
    private static double CodeLength(Tally tally) =>
        Math.Log(Math.PI) - SpecialFunctions.BetaLn(tally.Constituents + 0.5, tally.Crossings + 0.5);

    private static bool Crosses(int start, int end, (int Start, int End) bracket) =>
        (start < bracket.Start && bracket.Start < end && end < bracket.End)
        || (bracket.Start < start && start < bracket.End && bracket.End < end);

    /// <summary>Counts the spans of two words or more.</summary>
    private void Count(int sentence, Example example)
    {
        HashSet<(int, int)> brackets = [.. example.Tree!.Constituents().Select(span => (span.Start, span.End))];
        double count = Math.Max(1, example.Weight);
        for (int end = 2; end <= example.Words.Length; end++)
        {
            for (int start = 0; start < end - 1; start++)
            {
                ref Tally tally = ref _bySubstring[_substrings.At(sentence, start, end)];
                if (brackets.Contains((start, end)))
                    tally.Constituents += count;
                else if (brackets.Any(bracket => Crosses(start, end, bracket)))
                    tally.Crossings += count;
            }
        }
    }

    private Tally[] ByClass(Congruence classes)
    {
        var sums = new Tally[_bySubstring.Length];
        foreach (var (substring, tally) in _bySubstring.Index())
        {
            sums[classes[substring]].Constituents += tally.Constituents;
            sums[classes[substring]].Crossings += tally.Crossings;
        }

        return sums;
    }

    private record struct Tally(double Constituents, double Crossings);
}
