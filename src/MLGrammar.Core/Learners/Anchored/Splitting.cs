using System.Numerics.Tensors;

namespace MLGrammar.Learners.Anchored;

/// <summary>Gives a grammar one more symbol, the last, by splitting a share off each of the others.</summary>
/// <remarks>
/// A missed symbol's phrases are spread over several of the symbols that were found, and nothing says which. A new
/// symbol that starts as a blend of them all is drawn by EM to where it helps most, so one trial serves for them all.
/// </remarks>
internal static class Splitting
{
    /// <summary>The new symbol's rules are scaled at random by up to this many nats, to break the symmetry.</summary>
    private const double Noise = 1;

    public static RuleCounts AddSymbol(RuleCounts counts, Random random)
    {
        int added = counts.SymbolCount;
        double share = 1.0 / added;
        (int Symbol, double Share)[] Heirs(int symbol) =>
            symbol == 0 ? [(0, 1)] : [(symbol, 1 - share), (added, share)];

        var split = RuleCounts.Zero([.. counts.Anchors, ""], counts.Words);
        foreach (var (oldHead, oldLeft, oldRight) in counts.BinaryRules)
        {
            var rules =
                from head in Heirs(oldHead)
                from left in Heirs(oldLeft)
                from right in Heirs(oldRight)
                select (head.Symbol, left.Symbol, right.Symbol, head.Share * left.Share * right.Share);
            foreach (var (head, left, right, ruleShare) in rules)
                split[head, left, right] += ruleShare * counts[oldHead, oldLeft, oldRight];
        }

        for (int oldHead = 0; oldHead < counts.SymbolCount; oldHead++)
        {
            foreach (var (head, wordShare) in Heirs(oldHead))
            {
                Span<double> lexical = split.Lexical(head);
                TensorPrimitives.MultiplyAdd(counts.Lexical(oldHead), wordShare, lexical, lexical);
            }
        }

        Perturb(split, added, random);
        return split;
    }

    /// <summary>Names the last symbol for the word that best combines being frequent in it and being its own.</summary>
    public static RuleCounts NameLast(RuleCounts counts)
    {
        double[] own = counts.Lexical(counts.SymbolCount - 1).ToArray();
        double[] all = counts.WordCounts();
        int anchor = Enumerable.Range(0, own.Length).MaxBy(word => own[word] * Math.Pow(own[word] / all[word], 2));
        return counts with { Anchors = [.. counts.Anchors[..^1], counts.Words[anchor]] };
    }

    private static void Perturb(RuleCounts counts, int symbol, Random random)
    {
        foreach (var (head, left, right) in counts.BinaryRules)
        {
            if (head == symbol || left == symbol || right == symbol)
                counts[head, left, right] *= Math.Exp(Noise * ((2 * random.NextDouble()) - 1));
        }
    }
}
