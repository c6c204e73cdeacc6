namespace MLGrammar.Tests.Support;

/// <summary>One derivation: its weight, its nodes, the index of each weight that it uses, and its Penn brackets.</summary>
internal sealed record Derivation(double Weight, (Symbol Symbol, int Start, int End)[] Nodes, int[] Uses, string Text);

/// <summary>Lists every derivation of a sentence from the rules as written, through the public API alone. Unary cycles are not supported.</summary>
internal sealed class Enumeration(Grammar grammar, string[] words)
{
    private readonly Dictionary<(Symbol, int, int, int), List<Derivation>> _known = [];
    private readonly int[] _firstWeights = [.. grammar.Rules.Select(rule => grammar.Rules.Take(rule.Index).Sum(earlier => earlier.Weights.Length))];

    public static List<Derivation> Of(Grammar grammar, string[] words, params Range[] brackets) =>
        new Enumeration(grammar, words).Derive(grammar.Start, 0, 0, words.Length)
            .FindAll(derivation => !derivation.Nodes.Any(node => brackets.Any(bracket => Crosses(node.Start, node.End, bracket))));

    private static bool Crosses(int start, int end, Range bracket) =>
        (start < bracket.Start.Value && bracket.Start.Value < end && end < bracket.End.Value)
        || (bracket.Start.Value < start && start < bracket.End.Value && bracket.End.Value < end);

    private List<Derivation> Derive(Symbol symbol, int state, int start, int end)
    {
        if (_known.TryGetValue((symbol, state, start, end), out var found))
            return found;
        found = [];
        foreach (Rule rule in grammar.Rules.Where(rule => rule.Head == symbol))
        {
            foreach (var (entry, body) in Match([.. rule.Body], state, start, end))
            {
                found.Add(new(
                    body.Weight * rule.Weights[entry],
                    [(symbol, start, end), .. body.Nodes],
                    [_firstWeights[rule.Index] + entry, .. body.Uses],
                    $"({symbol.Name} {body.Text})"));
            }
        }

        return _known[(symbol, state, start, end)] = found;
    }

    /// <summary>Every way for items to cover a span, with the tensor entry that their states select.</summary>
    private IEnumerable<(int Entry, Derivation Body)> Match(RuleItem[] items, int entry, int start, int end)
    {
        if (items.Length == 0)
            return start == end ? [(entry, new(1, [], [], ""))] : [];
        if (end - start < items.Length)
            return [];
        if (items[0].Symbol is not { } symbol)
            return words[start] == items[0].Word ? Then(new(1, [], [], words[start]), entry, start + 1) : [];
        return from split in items.Length == 1 ? [end] : Enumerable.Range(start + 1, end - start - items.Length + 1)
               from state in Enumerable.Range(0, symbol.States)
               from first in Derive(symbol, state, start, split)
               from match in Then(first, (entry * symbol.States) + state, split)
               select match;

        IEnumerable<(int, Derivation)> Then(Derivation first, int next, int position) =>
            from rest in Match(items[1..], next, position, end)
            select (rest.Entry, new Derivation(
                first.Weight * rest.Body.Weight,
                [.. first.Nodes, .. rest.Body.Nodes],
                [.. first.Uses, .. rest.Body.Uses],
                $"{first.Text} {rest.Body.Text}".TrimEnd()));
    }
}
