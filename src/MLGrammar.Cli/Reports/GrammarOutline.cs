using System.Numerics.Tensors;

namespace MLGrammar.Cli.Reports;

/// <summary>A rule's body or a word, and its weight.</summary>
internal readonly record struct OutlineEntry(string Text, double Weight);

/// <summary>A symbol's heaviest rules and words.</summary>
internal sealed record SymbolOutline(string Name, int States, OutlineEntry[] Rules, OutlineEntry[] Words);

/// <summary>The <paramref name="top"/> heaviest rules and words of each symbol, for the terminal and a page.</summary>
/// <remarks>With latent states, a weight is summed over the children's states and averaged over the head's.</remarks>
internal sealed class GrammarOutline(Grammar grammar, int top)
{
    private readonly ILookup<Symbol, Rule> _wordRules = grammar.Rules.Where(IsWordRule).ToLookup(rule => rule.Head);

    private readonly ILookup<Symbol, Rule> _phraseRules =
        grammar.Rules.Where(rule => !IsWordRule(rule)).ToLookup(rule => rule.Head);

    /// <summary>The start symbol first, then those that parses show, then the rest.</summary>
    public IEnumerable<SymbolOutline> Symbols() => grammar.Symbols
        .OrderBy(symbol => symbol != grammar.Start)
        .ThenBy(IsHidden)
        .Select(Outline);

    private static bool IsWordRule(Rule rule) => rule.Body is [{ Word: not null }];

    private static bool IsHidden(Symbol symbol) => symbol.Labels.IsEmpty;

    private static double MeanWeight(Rule rule) => TensorPrimitives.Sum(rule.Weights) / rule.Head.States;

    private static string WordOf(Rule rule) => rule.Body[0].Word!;

    private static string BodyOf(Rule rule) => string.Join(' ', rule.Body);

    private SymbolOutline Outline(Symbol symbol)
    {
        if (RuleToHiddenWords(symbol) is { } link)
        {
            // The link weighs each hidden state, and each of those states weighs the word.
            Symbol hidden = link.Body[0].Symbol!;
            double WeightThroughLink(Rule rule) => TensorPrimitives.Dot(link.Weights, rule.Weights);
            OutlineEntry[] inherited = Heaviest(_wordRules[hidden], WeightThroughLink, WordOf);
            return new SymbolOutline(symbol.Name, symbol.States, Rules: [], inherited);
        }

        OutlineEntry[] rules = Heaviest(_phraseRules[symbol], MeanWeight, BodyOf);
        OutlineEntry[] words = Heaviest(_wordRules[symbol], MeanWeight, WordOf);
        return new SymbolOutline(symbol.Name, symbol.States, rules, words);
    }

    /// <summary>
    /// A symbol may leave its words to the states of a hidden one, which has nothing but words. This finds the one rule
    /// that leads there, if so.
    /// </summary>
    private Rule? RuleToHiddenWords(Symbol symbol)
    {
        Rule[] rules = [.. _phraseRules[symbol]];
        if (symbol.States != 1 || rules is not [{ Body: [{ Symbol: { } child }] }])
            return null;

        return IsHidden(child) && !_phraseRules[child].Any() ? rules[0] : null;
    }

    /// <summary>Weights may be negative, so they are ranked by size.</summary>
    private OutlineEntry[] Heaviest(IEnumerable<Rule> rules, Func<Rule, double> weigh, Func<Rule, string> format) =>
        rules.Select(rule => (Rule: rule, Weight: weigh(rule)))
            .Where(entry => entry.Weight != 0)
            .OrderByDescending(entry => Math.Abs(entry.Weight))
            .Take(top)
            .Select(entry => new OutlineEntry(format(entry.Rule), entry.Weight))
            .ToArray();
}
