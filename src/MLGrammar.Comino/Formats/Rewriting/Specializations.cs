using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>Proposes grammars in which some places of a symbol take only the rules that they were seen with.</summary>
/// <param name="rules">The rules, counted by the same derivations as the fillers.</param>
/// <param name="fillers">For each place of a symbol, how often each rule rewrote it there.</param>
internal sealed class Specializations(DraftRule[] rules, Dictionary<Slot, Dictionary<int, double>> fillers)
{
    /// <summary>A symbol with more places or rules than this is still being formed, and is not split.</summary>
    private const int MaxPlaces = 60;

    private readonly int _newSymbol = rules.Max(rule => rule.Head) + 1;

    public IEnumerable<List<DraftRule>> All()
    {
        foreach (IGrouping<int, Slot> places in fillers.Keys.GroupBy(slot => rules[slot.Rule].Body[slot.Position]))
        {
            foreach (Slot[] group in Groups([.. places.Take(MaxPlaces)]))
            {
                Dictionary<int, double> counts = new(group
                    .SelectMany(slot => fillers[slot])
                    .AggregateBy(use => use.Key, 0.0, (sum, use) => sum + use.Value));
                yield return Split(group, counts, shares: false);
                if (counts.Count > 1)
                    yield return Split(group, counts, shares: true);
            }

            foreach (Slot slot in places.Where(CanUnfold).Take(MaxPlaces))
                yield return Unfold(slot);
        }
    }

    private bool CanUnfold(Slot slot) => rules[slot.Rule].Head != RuleSet.Root && !fillers[slot].ContainsKey(slot.Rule);

    /// <summary>
    /// Each place alone, with those that take no more than it does, and those that never take some rule.
    /// </summary>
    private IEnumerable<Slot[]> Groups(Slot[] places)
    {
        IEnumerable<Slot[]> single = places.Select(place => new[] { place });
        IEnumerable<Slot[]> within = places.Select(
            widest => Array.FindAll(places, place => fillers[place].Keys.All(fillers[widest].ContainsKey)));
        IEnumerable<Slot[]> without = places.SelectMany(place => fillers[place].Keys).Distinct().Take(MaxPlaces)
            .Select(rule => Array.FindAll(places, place => !fillers[place].ContainsKey(rule)));
        return single.Concat(within).Concat(without)
            .Where(group => group.Length > 0 && group.Length < places.Length)
            .DistinctBy(group => Array.ConvertAll(group, slot => Array.IndexOf(places, slot)), ItemsComparer.Instance);
    }

    /// <summary>
    /// Gives some places a new symbol, with copies of their rules or with rules that the old one shares.
    /// </summary>
    private List<DraftRule> Split(Slot[] group, Dictionary<int, double> counts, bool shares)
    {
        List<DraftRule> split = [.. rules];
        foreach (Slot slot in group)
            split[slot.Rule] = split[slot.Rule].ReplaceAt(slot.Position, [_newSymbol]);

        foreach (var (index, count) in counts)
        {
            DraftRule rule = split[index];
            split.Add(rule with { Head = _newSymbol, Count = shares ? rule.Count : count });
            split[index] = rule with { Body = shares ? [_newSymbol] : rule.Body, Count = rule.Count - count };
        }

        return split;
    }

    /// <summary>Writes out in one place each rule that was used there.</summary>
    private List<DraftRule> Unfold(Slot slot)
    {
        List<DraftRule> unfolded = [.. rules];
        unfolded[slot.Rule] = rules[slot.Rule] with { Count = 0 };
        foreach (var (index, count) in fillers[slot])
        {
            unfolded[index] = rules[index] with { Count = rules[index].Count - count };
            unfolded.Add(rules[slot.Rule].ReplaceAt(slot.Position, rules[index].Body) with { Count = count });
        }

        return unfolded;
    }
}
