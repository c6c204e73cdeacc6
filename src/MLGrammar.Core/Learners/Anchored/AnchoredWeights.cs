using MLGrammar.Trees;

namespace MLGrammar.Learners.Anchored;

/// <summary>
/// The weights of every rule in Chomsky normal form over some anchors' symbols, of which the first is the start.
/// </summary>
/// <param name="Anchors">Each symbol's word; null for a start symbol without one.</param>
/// <param name="Binary">By head, left child and right child.</param>
/// <param name="Lexical">By head and word.</param>
internal sealed record AnchoredWeights(string?[] Anchors, double[,,] Binary, double[,] Lexical)
{
    /// <summary>Makes a grammar of the rules whose weights are not zero.</summary>
    public Grammar ToGrammar(IReadOnlyList<string> words)
    {
        var builder = new GrammarBuilder();
        Symbol[] symbols = AddSymbols(builder);
        foreach (Symbol head in symbols)
        {
            foreach (Symbol left in symbols)
            {
                foreach (Symbol right in symbols)
                    AddIfPositive(head, [left, right], Binary[head.Index, left.Index, right.Index]);
            }

            for (int word = 0; word < words.Count; word++)
                AddIfPositive(head, [words[word]], Lexical[head.Index, word]);
        }

        return builder.Build(symbols[0]);

        void AddIfPositive(Symbol head, RuleItem[] body, double weight)
        {
            if (weight > 0)
                builder.AddRule(head, body, weight);
        }
    }

    private Symbol[] AddSymbols(GrammarBuilder builder)
    {
        var symbols = new Symbol[Anchors.Length];
        HashSet<string> names = [];
        foreach (var (index, anchor) in Anchors.Index())
        {
            // Two words may be escaped alike.
            string name = anchor is null ? "S" : $"N_{PennFormat.Escape(anchor)}";
            while (!names.Add(name))
                name += "_";
            symbols[index] = builder.AddSymbol(name);
        }

        return symbols;
    }
}
