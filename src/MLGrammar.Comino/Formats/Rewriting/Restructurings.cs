using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>
/// Proposes grammars under which the examples have other derivations, or none, and must be parsed again.
/// </summary>
internal static class Restructurings
{
    public static IEnumerable<IEnumerable<DraftRule>> Of(RuleSet grammar)
    {
        IEnumerable<DraftRule> rules = grammar.Rules.Where(rule => rule.Head != RuleSet.Root);
        return rules.OrderBy(rule => rule.Count).Select(rule => Without(grammar, rule))
            .Concat(rules.SelectMany(rule => Layerings(grammar, rule)))
            .Concat(rules.Where(rule => rule.Body is [>= 0]).SelectMany(unary => Shifts(grammar, unary)));
    }

    public static IEnumerable<DraftRule> Without(RuleSet grammar, DraftRule dropped) =>
        grammar.Rules.Where(rule => !ReferenceEquals(rule, dropped));

    /// <summary>
    /// Makes a rule bind less tightly than its symbol's others, with or without being able to repeat.
    /// </summary>
    private static IEnumerable<IEnumerable<DraftRule>> Layerings(RuleSet grammar, DraftRule loosest)
    {
        DraftRule[] others = [.. grammar.RulesOf[loosest.Head].Where(rule => !ReferenceEquals(rule, loosest))];
        if (others.Length == 0 || !others.Append(loosest).Any(IsRecursiveAtAnEnd))
            yield break;

        int tighter = grammar.SymbolLimit;
        DraftRule[] layered =
        [
            .. grammar.Rules.Where(rule => rule.Head != loosest.Head),
            .. others.Select(rule => WithEnds(rule, tighter) with { Head = tighter }),
            new DraftRule(loosest.Head, [tighter], others.Sum(rule => rule.Count)),
        ];
        yield return layered.Append(WithEnds(loosest, tighter));
        if (IsRecursiveAtAnEnd(loosest) && others.Any(IsRecursiveAtAnEnd))
            yield return layered.Append(loosest);
    }

    /// <summary>Moves one rule or one place between the two symbols of a unary rule.</summary>
    private static IEnumerable<IEnumerable<DraftRule>> Shifts(RuleSet grammar, DraftRule unary)
    {
        int wide = unary.Head;
        int narrow = unary.Body[0];
        foreach (DraftRule rule in grammar.Rules.Where(rule => !ReferenceEquals(rule, unary)))
        {
            IEnumerable<DraftRule> others = Without(grammar, rule);
            if (rule.Head == wide || rule.Head == narrow)
            {
                int head = rule.Head == wide ? narrow : wide;
                yield return others.Append(rule with { Head = head });
                if (IsRecursiveAtAnEnd(rule))
                    yield return others.Append(WithEnds(rule, head) with { Head = head });
            }

            foreach (var (position, item) in rule.Body.Index())
            {
                if (item == wide || item == narrow)
                    yield return others.Append(rule.ReplaceAt(position, [item == wide ? narrow : wide]));
            }
        }
    }

    private static bool IsRecursiveAtAnEnd(DraftRule rule) => rule.IsLeftRecursive() || rule.IsRightRecursive();

    /// <summary>Puts another symbol wherever a rule starts or ends with its own head.</summary>
    private static DraftRule WithEnds(DraftRule rule, int symbol)
    {
        int[] body = [.. rule.Body];
        if (rule.IsLeftRecursive())
            body[0] = symbol;
        if (rule.IsRightRecursive())
            body[^1] = symbol;
        return rule with { Body = body };
    }
}
