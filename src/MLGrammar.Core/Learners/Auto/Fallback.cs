using MLGrammar.Model;

namespace MLGrammar.Learners.Auto;

/// <summary>Adds to a grammar a few rules that derive any string of its words, at a small probability.</summary>
/// <remarks>
/// The grammar's own rules stay as they are, and a sentence that they lack parses as (FALLBACK word word …). Under
/// that node, Words → Words Words | word draws the words by their frequency. It is ambiguous on purpose: each of its
/// derivations is so unlikely that the best parse is the grammar's own.
/// </remarks>
internal static class Fallback
{
    public const string Label = "FALLBACK";

    /// <summary>The fallback has the weight of this many training sentences.</summary>
    private const double SentenceCount = 0.1;

    /// <summary>Added to each word's count, since a class of unknown words has none.</summary>
    private const double WordCountFloor = 0.5;

    /// <summary>Keeps the rule that doubles possible where all the sentences are single words.</summary>
    private const double MinMeanLength = 1.5;

    /// <param name="grammar">A grammar without negative weights or a cascade.</param>
    /// <param name="corpus">What it was trained on. Any words of this that it lacks are added.</param>
    public static Grammar AddTo(Grammar grammar, Corpus corpus)
    {
        GrammarData data = grammar.Data;
        RuleTable table = data.Table;
        double share = SentenceCount / (1 + corpus.SampleSize);
        var builder = new GrammarDataBuilder();
        Symbol[] symbols =
            Array.ConvertAll(table.Symbols, symbol => builder.AddSymbol(symbol.Name, symbol.States, symbol.Labels));

        // A start symbol that recurs would let the fallback in at every level, so then a hidden one goes above it.
        bool recurs = Enumerable.Range(0, table.RuleCount).Any(rule => table.Body(rule).Contains(table.Start.Index));
        for (int rule = 0; rule < table.RuleCount; rule++)
        {
            double scale = !recurs && table.Head(rule) == table.Start ? 1 - share : 1;
            RuleItem[] body = Array.ConvertAll(table.Body(rule).ToArray(), ToItem);
            double[] weights = Array.ConvertAll(data.Weights[table.WeightRange(rule)], weight => scale * weight);
            builder.AddRule(symbols[table.Head(rule).Index], body, weights);
        }

        Symbol start = symbols[table.Start.Index];
        if (recurs)
        {
            start = builder.AddSymbol(FreshName("Start", table), labels: []);
            builder.AddRule(start, [symbols[table.Start.Index]], 1 - share);
        }

        builder.AddRule(start, [AddAnyString(builder, data, corpus)], share);
        GrammarData mixture = builder.Build(start).WithConventions(data.Conventions);
        return new Grammar(mixture.WithEmptyProbability((1 - share) * data.EmptyProbability));

        RuleItem ToItem(int item) => item < 0 ? new RuleItem(table.Words[~item]) : new RuleItem(symbols[item]);
    }

    private static Symbol AddAnyString(GrammarDataBuilder builder, GrammarData grammar, Corpus corpus)
    {
        Symbol top = builder.AddSymbol(FreshName(Label, grammar.Table), labels: [Label]);
        Symbol words = builder.AddSymbol(FreshName("Words", grammar.Table), labels: []);

        // A symbol that doubles with probability p has (1 − p) / (1 − 2p) words on average.
        double meanLength = Math.Max(MinMeanLength, corpus.TokenCount / corpus.SampleSize);
        double doubling = (meanLength - 1) / ((2 * meanLength) - 1);
        builder.AddRule(top, [words], 1);
        builder.AddRule(words, [words, words], doubling);

        Dictionary<string, double> counts = WordCounts(grammar, corpus);
        double total = counts.Values.Sum();
        foreach (var (word, count) in counts)
            builder.AddRule(words, [word], (1 - doubling) * count / total);
        return top;
    }

    private static Dictionary<string, double> WordCounts(GrammarData grammar, Corpus corpus)
    {
        Dictionary<string, double> counts = grammar.Words.ToDictionary(word => word, _ => WordCountFloor);
        foreach (var (token, count) in corpus.Words.Zip(corpus.SumByWord(example => example.Occurrences)))
        {
            int known = grammar.LookUp(token, isFirst: false);
            string word = known >= 0 ? grammar.Words[known] : token;
            counts[word] = counts.GetValueOrDefault(word, WordCountFloor) + count;
        }

        return counts;
    }

    private static string FreshName(string name, RuleTable table) =>
        table.Symbols.Any(symbol => symbol.Name == name) ? FreshName(name + "_", table) : name;
}
