using MLGrammar.Model;

namespace MLGrammar.Training.Em;

/// <summary>The grammar with every rule in Chomsky normal form, and random weights for it.</summary>
internal static class RandomStart
{
    /// <summary>The deviation of the log weights. Less leaves EM on a plateau where all symbols are alike; more traps it in poor optima.</summary>
    private const double Spread = 1;

    /// <summary>Binary rules are equally likely and words as likely as they are frequent. The first nonterminal starts.</summary>
    public static Grammar Uniform(Corpus corpus, int nonterminals, int preterminals)
    {
        double size = (nonterminals * Math.Pow(nonterminals + preterminals, 2)) + ((double)(preterminals > 0 ? preterminals + 1 : nonterminals) * corpus.Words.Count);
        if (size > Limits.Weights)
            throw new ArgumentException($"With {corpus.Words.Count} words the grammar would have {size} rules, over the limit of {Limits.Weights}. Use fewer symbols or pool more rare words.");

        var builder = new GrammarBuilder();
        Symbol[] phrases = [.. Enumerable.Range(0, nonterminals).Select(index => builder.AddSymbol($"N{index}"))];
        Symbol[] symbols = [.. phrases, .. Enumerable.Range(0, preterminals).Select(index => builder.AddSymbol($"T{index}"))];
        double[] frequencies = corpus.SumByWord(example => example.Weight);
        bool hasOneWordSentences = corpus.Examples.Any(example => example.Length == 1);
        foreach (Symbol head in symbols)
        {
            foreach (Symbol left in head.Index < nonterminals ? symbols : [])
            {
                foreach (Symbol right in symbols)
                    builder.AddRule(head, [left, right], 1.0 / symbols.Length / symbols.Length);
            }

            bool emits = preterminals == 0 || head.Index >= nonterminals || (head.Index == 0 && hasOneWordSentences);
            for (int word = 0; emits && word < frequencies.Length; word++)
                builder.AddRule(head, [corpus.Words[word]], frequencies[word] / corpus.TokenWeight);
        }

        return builder.Build(phrases[0]).NormalizeRules();
    }

    public static double[] Perturb(Grammar uniform, Random random) => Normalization.PerHead(
        uniform.Table,
        Array.ConvertAll(uniform.Weights, weight => weight * Math.Exp(Spread * MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1))));
}
