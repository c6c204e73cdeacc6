using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>
/// A grammar arranged for <see cref="RepairingParser"/>: its rules by their prefixes, and their costs.
/// </summary>
internal sealed class RuleTrie
{
    public const int RootNode = 0;

    /// <summary>The node of a rule that is being made up. Any item leads from it to itself.</summary>
    public const int NewRuleNode = 1;

    /// <param name="grammar">The grammar.</param>
    /// <param name="rulePrice">
    /// What share of each rule's description is spread over its uses. Above zero, derivations shun rare, long rules.
    /// </param>
    public RuleTrie(RuleSet grammar, double rulePrice = 0)
    {
        Rules = grammar.Rules;
        SymbolLimit = Math.Max(grammar.SymbolLimit, Rules.Max(rule => rule.Body.Max()) + 1);
        ItemCost = Math.Log(Rules.SelectMany(rule => rule.Body).Distinct().Count() + 2);
        Totals = new double[SymbolLimit];
        foreach (DraftRule rule in Rules)
            Totals[rule.Head] += rule.Count;

        Costs = Array.ConvertAll(
            Rules,
            rule => Math.Log(Totals[rule.Head] / rule.Count)
                + (rulePrice * ItemCost * (rule.Body.Length + 1) / rule.Count));
        for (int rule = 0; rule < Rules.Length; rule++)
            Nodes[Rules[rule].Body.Aggregate(RootNode, AddChild)].Rules.Add(rule);

        FirstNodes = new int[SymbolLimit];
        foreach (var (symbol, node) in Nodes[RootNode].Symbols)
            FirstNodes[symbol] = node;
    }

    public DraftRule[] Rules { get; }

    public int SymbolLimit { get; }

    /// <summary>The nats of each use of each rule.</summary>
    public double[] Costs { get; }

    /// <summary>How often each symbol is rewritten.</summary>
    public double[] Totals { get; }

    /// <summary>About what an item of a rule costs to write down.</summary>
    public double ItemCost { get; }

    public List<Node> Nodes { get; } = [new(), new()];

    /// <summary>For each symbol, the node of the rules that start with it; the root if there are none.</summary>
    public int[] FirstNodes { get; }

    private int AddChild(int parent, int item)
    {
        List<(int Item, int Node)> children = DraftRule.IsWord(item) ? Nodes[parent].Words : Nodes[parent].Symbols;
        foreach (var (known, node) in children)
        {
            if (known == item)
                return node;
        }

        children.Add((item, Nodes.Count));
        Nodes.Add(new Node());
        return Nodes.Count - 1;
    }

    public sealed class Node
    {
        public List<(int Item, int Node)> Words { get; } = [];

        public List<(int Item, int Node)> Symbols { get; } = [];

        /// <summary>The rules that end here.</summary>
        public List<int> Rules { get; } = [];
    }
}
