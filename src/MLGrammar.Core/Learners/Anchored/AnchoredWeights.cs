using MLGrammar.Trees;

namespace MLGrammar.Learners.Anchored;

/// <summary>The weights of every rule in Chomsky normal form over some anchors' symbols, of which the first starts.</summary>
/// <param name="Anchors">Each symbol's word; null for a start symbol without one.</param>
/// <param name="Binary">By head, left child and right child.</param>
/// <param name="Lexical">By head and word.</param>
internal sealed record AnchoredWeights(string?[] Anchors, double[,,] Binary, double[,] Lexical)
{
    public static string NameOf(string? anchor) => anchor is null ? "S" : $"N_{PennFormat.Escape(anchor)}";

    /// <summary>Leaves out the rules of weight zero.</summary>
    public Grammar ToGrammar(IReadOnlyList<string> words)
    {
        var builder = new GrammarBuilder();
        HashSet<string> names = [];
        Symbol[] symbols = Array.ConvertAll(Anchors, anchor => builder.AddSymbol(Enumerable.Range(0, Anchors.Length).Select(repeats => NameOf(anchor) + new string('_', repeats)).First(names.Add)));
        foreach (Symbol head in symbols)
        {
            foreach (var (left, right) in symbols.SelectMany(_ => symbols, ValueTuple.Create).Where(pair => Binary[head.Index, pair.Item1.Index, pair.Item2.Index] > 0))
                builder.AddRule(head, [left, right], Binary[head.Index, left.Index, right.Index]);
            foreach (int word in Enumerable.Range(0, words.Count).Where(word => Lexical[head.Index, word] > 0))
                builder.AddRule(head, [words[word]], Lexical[head.Index, word]);
        }

        return builder.Build(symbols[0]);
    }
}
