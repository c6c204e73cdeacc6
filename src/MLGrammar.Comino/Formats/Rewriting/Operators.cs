using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>Reads the rules that have their own head at an end as prefix, postfix and infix operators.</summary>
/// <remarks>
/// The rules X → X a X | X b | c X | d are ambiguous, but they have the language of X → X a Y | X b | Y with
/// Y → c Y | d, which is not. The search keeps the short form and is charged as for the long one.
/// </remarks>
internal static class Operators
{
    public static bool IsLeftRecursive(this DraftRule rule) => rule.Body[0] == rule.Head;

    public static bool IsRightRecursive(this DraftRule rule) => rule.Body[^1] == rule.Head;

    /// <summary>Gives the operands a symbol of their own, wherever operators could be grouped in two ways.</summary>
    public static RuleSet Disambiguate(RuleSet grammar)
    {
        List<DraftRule> rules = [];
        int operand = grammar.SymbolLimit;
        foreach (IGrouping<int, DraftRule> own in grammar.RulesOf)
        {
            bool isAmbiguous = own.Any(IsLeftRecursive) && own.Any(IsRightRecursive);
            rules.AddRange(isAmbiguous ? Layer(own, operand++) : own);
        }

        return RuleSet.Of(rules);
    }

    private static IEnumerable<DraftRule> Layer(IGrouping<int, DraftRule> own, int operand)
    {
        double atoms = own.Where(rule => !rule.IsLeftRecursive() && !rule.IsRightRecursive()).Sum(rule => rule.Count);
        double infixes = own.Where(rule => rule.IsLeftRecursive() && rule.IsRightRecursive()).Sum(rule => rule.Count);
        yield return new DraftRule(own.Key, [operand], Math.Max(1, atoms - infixes));

        foreach (DraftRule rule in own)
        {
            DraftRule narrowed = rule.IsRightRecursive() ? rule.ReplaceAt(rule.Body.Length - 1, [operand]) : rule;
            yield return rule.IsLeftRecursive() ? narrowed : narrowed with { Head = operand };
        }
    }
}
