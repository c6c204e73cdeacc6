using static System.FormattableString;

namespace MLGrammar.Cli.Reports;

/// <summary>A symbol's heaviest rules and words. With latent states, a weight is summed over the children's and averaged over its own.</summary>
internal sealed record SymbolOutline(string Name, int States, (string Text, double Weight)[] Rules, (string Text, double Weight)[] Words);

/// <summary>What a reader wants to know of a model, for the terminal and for a page.</summary>
internal static class GrammarOutline
{
    public static IEnumerable<(string Name, string Value)> Facts(Model model)
    {
        var (grammar, summary) = (model.Grammar, model.Transformer.Summary);
        long weights = grammar.Rules.Sum(rule => (long)rule.Weights.Length);
        yield return ("Size", Invariant($"{grammar.Symbols.Count:N0} symbols, {grammar.Symbols.Sum(symbol => symbol.States):N0} states, {grammar.Words.Count:N0} words, {grammar.Rules.Count:N0} rules, {weights:N0} weights"));
        yield return ("Start", grammar.Start.Name + (grammar.Start.Labels.IsEmpty ? ", which parses do not show" : ""));
        yield return ("Tight", grammar.IsSigned ? "no: some weights are negative" : grammar.IsTight ? "yes" : Invariant($"no: the finite trees weigh {grammar.PartitionFunction(grammar.Start):G7} in all"));
        yield return ("Tokens", model.Preparation.Length > 0 ? $"from {model.Preparation.Length} earlier steps of the pipeline" : $"{model.Transformer.Columns.Tokenization}, at most {model.Transformer.MaximumLength}");
        if (grammar.ProductSize > 1)
            yield return ("Product", $"of {grammar.ProductSize} grammars");
        if (summary is null)
            yield break;
        yield return ("Trained", Invariant($"by {summary.Learner} with seed {summary.Seed}, on {summary.Sentences:0.##} sentences") + (summary.LogLikelihood is { } log ? Invariant($", to log-likelihood {log:F3}") : ""));
        foreach (var line in summary.Warnings.Select(warning => ("Warning", warning)).Concat(summary.Notes.Select(note => ("Note", note))))
            yield return line;
    }

    /// <summary>The start symbol first, then those that parses show, then the rest.</summary>
    public static IEnumerable<SymbolOutline> Symbols(Grammar grammar, int top)
    {
        ILookup<(Symbol Head, bool IsWord), Rule> rules = grammar.Rules.ToLookup(rule => (rule.Head, rule.Body is [{ Word: not null }]));
        (string, double)[] Heaviest(IEnumerable<(Rule Rule, double Weight)> entries, Func<Rule, string> spell) =>
            [.. entries.Where(entry => entry.Weight != 0).OrderByDescending(entry => Math.Abs(entry.Weight)).Take(top).Select(entry => (spell(entry.Rule), entry.Weight))];
        foreach (Symbol symbol in grammar.Symbols.OrderBy(symbol => (symbol != grammar.Start, symbol.Labels.IsEmpty)))
        {
            // A symbol may leave its words to the states of a hidden one.
            Rule[] own = [.. rules[(symbol, false)]];
            bool delegates = symbol.States == 1 && own is [{ Body: [{ Symbol: { Labels.IsEmpty: true } below }] }] && !rules[(below, false)].Any();
            IEnumerable<(Rule, double)> words = delegates
                ? rules[(own[0].Body[0].Symbol!, true)].Select(rule => (rule, Dot(own[0].Weights, rule.Weights)))
                : rules[(symbol, true)].Select(rule => (rule, Mean(rule)));
            yield return new(symbol.Name, symbol.States, delegates ? [] : Heaviest(own.Select(rule => (rule, Mean(rule))), rule => string.Join(' ', rule.Body)), Heaviest(words, rule => rule.Body[0].Word!));
        }
    }

    private static double Dot(ReadOnlySpan<double> one, ReadOnlySpan<double> other) => System.Numerics.Tensors.TensorPrimitives.Dot(one, other);

    private static double Mean(Rule rule) => System.Numerics.Tensors.TensorPrimitives.Sum(rule.Weights) / rule.Head.States;
}
