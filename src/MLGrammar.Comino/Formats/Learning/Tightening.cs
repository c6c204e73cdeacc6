using MLGrammar.Comino.Formats.Rewriting;
using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Learning;

/// <summary>Takes a list's ways of going on from the places where the examples never show them.</summary>
/// <remarks>
/// The shortest description lets one symbol serve for a list, for its items and for like lists, since a second symbol
/// costs more than a few examples can pay. But formats tell those apart about as often as not. So a way of going on is
/// dropped from a place once its absence there is unlikely, at the rate that it has elsewhere.
/// </remarks>
internal sealed class Tightening
{
    /// <summary>The nats of evidence for a place to take single items only.</summary>
    private const double MinEvidenceForItems = 1.5;

    /// <summary>
    /// The same for dropping one way out of several. It is higher, since there are more such chances.
    /// </summary>
    private const double MinEvidenceForOneWay = 4;

    /// <summary>Stands among the ways of going on for the end of the list.</summary>
    private const int End = -1;

    private readonly DraftRule[] _rules;

    /// <summary>For each place, how often the lists that start there went on by each left-recursive rule.</summary>
    private readonly Dictionary<Slot, Dictionary<int, int>> _ways = [];

    /// <param name="grammar">A grammar whose lists are left-recursive.</param>
    /// <param name="uses">The examples' derivations.</param>
    public Tightening(RuleSet grammar, IEnumerable<Use> uses)
    {
        _rules = grammar.Rules;
        Slot place = default;
        foreach (Use use in uses.Where(use => use.Rule >= 0 && use.Slot.Rule >= 0))
        {
            // The start of a list comes straight after the whole of it.
            if (use.Slot.Position > 0 || !_rules[use.Slot.Rule].IsLeftRecursive())
                place = use.Slot;

            _ways.TryAdd(place, []);
            int way = _rules[use.Rule].IsLeftRecursive() ? use.Rule : End;
            _ways[place][way] = _ways[place].GetValueOrDefault(way) + 1;
        }
    }

    public RuleSet Apply()
    {
        DraftRule[] rules = [.. _rules];
        List<(int Symbol, int Item, int[] Ways)> lists = [];
        Dictionary<int, int> itemSymbols = [];
        int nextSymbol = _rules.Max(rule => rule.Head) + 1;
        foreach (IGrouping<int, Slot> places in _ways.Keys.GroupBy(slot => _rules[slot.Rule].Body[slot.Position]))
        {
            int[] all = [.. places.SelectMany(place => _ways[place].Keys).Where(way => way != End).Distinct()];
            var groups = places.GroupBy(place => WaysToKeep(place, places, all), ItemsComparer.Instance);
            foreach (IGrouping<int[], Slot> group in groups.Where(group => group.Key.Length < all.Length))
            {
                itemSymbols.TryAdd(places.Key, nextSymbol++);
                lists.Add((nextSymbol++, itemSymbols[places.Key], group.Key));
                foreach (Slot place in group)
                    rules[place.Rule] = rules[place.Rule].ReplaceAt(place.Position, [lists[^1].Symbol]);
            }
        }

        IEnumerable<DraftRule> narrowLists = lists.SelectMany(list => list.Ways
            .Select(way => rules[way].ReplaceAt(0, [list.Symbol]) with { Head = list.Symbol })
            .Append(new DraftRule(list.Symbol, [list.Item], Count: 1)));
        var draft = new Draft(RuleSet.Root, rules.SelectMany(SetItemApart).Concat(narrowLists));
        return RuleSet.Of(draft.Rules);

        DraftRule[] SetItemApart(DraftRule rule) =>
            !rule.IsLeftRecursive() && itemSymbols.TryGetValue(rule.Head, out int item)
                ? [rule with { Head = item }, rule with { Body = [item] }]
                : [rule];
    }

    private int[] WaysToKeep(Slot place, IEnumerable<Slot> places, int[] all)
    {
        Dictionary<int, int> own = _ways[place];
        Dictionary<int, int>[] others = [.. places.Where(other => other != place).Select(other => _ways[other])];
        if (!all.Any(own.ContainsKey) && Evidence(all) >= MinEvidenceForItems)
            return [];

        return Array.FindAll(all, way => own.ContainsKey(way) || Evidence([way]) < MinEvidenceForOneWay);

        double Evidence(int[] ways)
        {
            Dictionary<int, int>[] users = Array.FindAll(others, other => ways.Any(other.ContainsKey));
            double uses = users.Sum(user => ways.Sum(way => user.GetValueOrDefault(way)));
            double rate = uses / (1 + users.Sum(user => user.Values.Sum()));
            return -own.Values.Sum() * Math.Log(1 - rate);
        }
    }
}
