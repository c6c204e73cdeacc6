namespace MLGrammar.Tests.Support;

/// <summary>
/// One derivation: its weight, its nodes, the index of each weight that it uses, and its Penn brackets.
/// </summary>
internal sealed record Derivation(double Weight, (Symbol Symbol, int Start, int End)[] Nodes, int[] Uses, string Text);

/// <summary>
/// Lists every derivation of a sentence from the rules as written, through the public API alone. Unary cycles are not
/// supported.
/// </summary>
internal sealed class Enumeration(Grammar grammar, string[] words)
{
    private static readonly Derivation Empty = new(Weight: 1, Nodes: [], Uses: [], Text: "");

    private readonly Dictionary<(Symbol Symbol, int State, int Start, int End), List<Derivation>> _known = [];

    /// <summary>Where each rule's weights begin among those of all the rules.</summary>
    private readonly int[] _firstWeights = [.. grammar.Rules.Select(rule => CountWeightsBefore(grammar, rule))];

    /// <summary>The derivations of the words in which no node crosses one of the brackets.</summary>
    public static List<Derivation> Of(Grammar grammar, string[] words, params Range[] brackets)
    {
        List<Derivation> all = new Enumeration(grammar, words).Derive(grammar.Start, state: 0, 0, words.Length);
        return all.FindAll(derivation => !brackets.Any(bracket => Crosses(derivation, bracket)));
    }

    private static int CountWeightsBefore(Grammar grammar, Rule rule) =>
        grammar.Rules.Take(rule.Index).Sum(earlier => earlier.Weights.Length);

    private static bool Crosses(Derivation derivation, Range bracket)
    {
        int left = bracket.Start.Value;
        int right = bracket.End.Value;
        return derivation.Nodes.Any(node =>
            (node.Start < left && left < node.End && node.End < right)
            || (left < node.Start && node.Start < right && right < node.End));
    }

    private static Derivation Concatenate(Derivation first, Derivation rest) => new(
        first.Weight * rest.Weight,
        [.. first.Nodes, .. rest.Nodes],
        [.. first.Uses, .. rest.Uses],
        $"{first.Text} {rest.Text}".TrimEnd());

    private List<Derivation> Derive(Symbol symbol, int state, int start, int end)
    {
        if (_known.TryGetValue((symbol, state, start, end), out List<Derivation>? known))
            return known;

        List<Derivation> found = [];
        foreach (Rule rule in grammar.Rules.Where(rule => rule.Head == symbol))
        {
            foreach (var (entry, body) in Match([.. rule.Body], state, start, end))
            {
                found.Add(new Derivation(
                    body.Weight * rule.Weights[entry],
                    [(symbol, start, end), .. body.Nodes],
                    [_firstWeights[rule.Index] + entry, .. body.Uses],
                    $"({symbol.Name} {body.Text})"));
            }
        }

        _known[(symbol, state, start, end)] = found;
        return found;
    }

    /// <summary>Every way for items to cover a span, with the tensor entry that their states select.</summary>
    private IEnumerable<(int Entry, Derivation Body)> Match(RuleItem[] items, int entry, int start, int end)
    {
        if (items.Length == 0)
            return start == end ? [(entry, Empty)] : [];
        if (end - start < items.Length)
            return [];
        if (items[0].Symbol is not { } symbol)
            return words[start] == items[0].Word ? MatchRest(Empty with { Text = words[start] }, entry, start + 1) : [];

        // Each later item needs a word at least, and the last item takes all that is left.
        IEnumerable<int> splits = items.Length == 1
            ? [end]
            : Enumerable.Range(start + 1, end - start - items.Length + 1);
        return from split in splits
               from state in Enumerable.Range(0, symbol.States)
               from first in Derive(symbol, state, start, split)
               from match in MatchRest(first, (entry * symbol.States) + state, split)
               select match;

        IEnumerable<(int, Derivation)> MatchRest(Derivation first, int entrySoFar, int position) =>
            from rest in Match(items[1..], entrySoFar, position, end)
            select (rest.Entry, Concatenate(first, rest.Body));
    }
}
