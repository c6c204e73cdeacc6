using MLGrammar.Model;

namespace MLGrammar;

/// <summary>Collects symbols and rules for a <see cref="Grammar"/>. Not thread-safe.</summary>
public sealed class GrammarBuilder
{
    private readonly GrammarDataBuilder _builder;

    /// <summary>Creates an empty builder.</summary>
    public GrammarBuilder() => _builder = new GrammarDataBuilder();

    /// <summary>Adds a nonterminal.</summary>
    /// <param name="name">A name that no other symbol has.</param>
    /// <param name="states">The number of latent states.</param>
    /// <param name="labels">
    /// The nodes that stand for it in a parse, outermost first: by default its name, and none to leave it out.
    /// </param>
    public Symbol AddSymbol(string name, int states = 1, IEnumerable<string>? labels = null) =>
        _builder.AddSymbol(name, states, labels);

    /// <summary>Adds a rule. The weights of a rule that is given twice are summed.</summary>
    /// <param name="head">The left side.</param>
    /// <param name="body">
    /// Symbols and words. With none, the rule is empty, and the grammar is built with each rule that could use it
    /// written with and without it.
    /// </param>
    /// <param name="weights">
    /// One weight, or with latent states a tensor laid out as <see cref="Rule.Weights"/>. Weights may be negative.
    /// </param>
    public void AddRule(Symbol head, ReadOnlySpan<RuleItem> body, params ReadOnlySpan<double> weights) =>
        _builder.AddRule(head, body, weights);

    /// <summary>Makes the grammar. The builder can still be used afterwards.</summary>
    /// <param name="start">
    /// A symbol with one state. For a distribution over roots, give a symbol without labels a unary rule to each.
    /// </param>
    /// <exception cref="ArgumentException">
    /// A symbol has no rules, or a cycle of unary rules has an infinite total weight.
    /// </exception>
    public Grammar Build(Symbol start) => new(_builder.Build(start));
}
