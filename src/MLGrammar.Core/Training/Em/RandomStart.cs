using MathNet.Numerics.Distributions;
using MLGrammar.Model;

namespace MLGrammar.Training.Em;

/// <summary>The grammar with every rule in Chomsky normal form, and random weights for it.</summary>
internal static class RandomStart
{
    /// <summary>
    /// The standard deviation of the log weights. Less leaves EM on a plateau where all symbols are alike; more traps
    /// it in poor optima.
    /// </summary>
    private const double Spread = 1;

    /// <summary>Binary rules are equally likely, and words as likely as they are frequent.</summary>
    /// <remarks>The first nonterminal is the start. Without preterminals, the nonterminals emit the words.</remarks>
    public static Grammar Uniform(Corpus corpus, int nonterminals, int preterminals)
    {
        RequireRoom(corpus.Words.Count, nonterminals, preterminals);
        var builder = new GrammarBuilder();
        Symbol[] phrases = [.. Enumerable.Range(0, nonterminals).Select(index => builder.AddSymbol($"N{index}"))];
        Symbol[] tags = [.. Enumerable.Range(0, preterminals).Select(index => builder.AddSymbol($"T{index}"))];
        Symbol[] symbols = [.. phrases, .. tags];
        Symbol start = phrases[0];

        double[] frequencies = corpus.SumByWord(example => example.Weight);
        bool hasOneWordSentences = corpus.Examples.Any(example => example.Length == 1);
        foreach (Symbol phrase in phrases)
        {
            AddBinaryRules(phrase);
            if (preterminals == 0 || (phrase == start && hasOneWordSentences))
                AddLexicalRules(phrase);
        }

        foreach (Symbol tag in tags)
            AddLexicalRules(tag);
        return builder.Build(start).NormalizeRules();

        void AddBinaryRules(Symbol head)
        {
            foreach (Symbol left in symbols)
            {
                foreach (Symbol right in symbols)
                    builder.AddRule(head, [left, right], 1.0 / symbols.Length / symbols.Length);
            }
        }

        void AddLexicalRules(Symbol head)
        {
            for (int word = 0; word < frequencies.Length; word++)
                builder.AddRule(head, [corpus.Words[word]], frequencies[word] / corpus.TokenWeight);
        }
    }

    /// <summary>The grammar's weights with log-normal noise, normalised again.</summary>
    public static double[] Perturb(Grammar uniform, Random random)
    {
        double[] noisy = Array.ConvertAll(uniform.Weights, weight => weight * Noise());
        return Normalization.PerHead(uniform.Table, noisy);

        double Noise() => Math.Exp(Spread * Normal.Sample(random, 0, 1));
    }

    private static void RequireRoom(int words, int nonterminals, int preterminals)
    {
        double emitters = preterminals > 0 ? preterminals + 1 : nonterminals;
        double size = (nonterminals * Math.Pow(nonterminals + preterminals, 2)) + (emitters * words);
        if (size > Limits.Weights)
        {
            throw new UnsuitableDataException(
                $"With {words} words the grammar would have {size} rules, over the limit of {Limits.Weights}. "
                + "Use fewer symbols or pool more rare words.");
        }
    }
}
