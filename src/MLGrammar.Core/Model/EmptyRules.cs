namespace MLGrammar.Model;

/// <summary>Takes the empty rules out of a plain grammar, and leaves every sentence its weight.</summary>
/// <remarks>
/// Let e(A) be the total weight with which A derives nothing. Each rule is written with and without each such symbol,
/// and a copy's weight is multiplied by e for every symbol that it lacks. Parses keep their shape, less the nodes that
/// would have no words. The start's e is the weight of the empty string.
/// </remarks>
internal static class EmptyRules
{
    /// <summary>
    /// A rule has two copies for each symbol that can be empty. With more than this it is cut in two.
    /// </summary>
    private const int MaxNullablePerRule = 6;

    /// <summary>Stands for the empty string while its weights are summed.</summary>
    private const string Nothing = "ε";

    /// <param name="rules">All the rules, with one weight each.</param>
    /// <param name="addHelper">Adds a symbol that leaves no node in a parse.</param>
    /// <returns>The new rules, and e for each symbol that has one.</returns>
    /// <exception cref="ArgumentException">Some e is infinite, or would be a sum with negative weights.</exception>
    public static (List<PlainRule> Rules, Dictionary<Symbol, double> EmptyWeights) Remove(
        List<PlainRule> rules, Func<string, Symbol> addHelper)
    {
        Dictionary<Symbol, double> empty = EmptyWeights(rules);
        HashSet<Symbol> withBodies = [.. rules.Where(rule => rule.Body.Length > 0).Select(rule => rule.Head)];
        List<PlainRule> result = [];
        foreach (PlainRule rule in rules)
        {
            RuleItem[] body = rule.Body;
            while (body.Count(IsNullable) > MaxNullablePerRule)
                body = FoldTail(rule.Head, body);
            result.AddRange(Copies(rule with { Body = body }));
        }

        return (result, empty);

        double EmptyWeight(RuleItem item) => item.Symbol is { } symbol ? empty.GetValueOrDefault(symbol) : 0;

        bool IsNullable(RuleItem item) => EmptyWeight(item) > 0;

        RuleItem[] FoldTail(Symbol head, RuleItem[] body)
        {
            int first = body.Index().Where(entry => IsNullable(entry.Item)).ElementAt(^MaxNullablePerRule).Index;
            Symbol helper = addHelper(head.Name);
            empty[helper] = body[first..].Aggregate(1.0, (product, item) => product * EmptyWeight(item));
            withBodies.Add(helper);
            result.AddRange(Copies(new PlainRule(helper, body[first..], 1)));
            return [.. body[..first], helper];
        }

        IEnumerable<PlainRule> Copies(PlainRule rule)
        {
            List<(List<RuleItem> Body, double Weight)> copies = [([], rule.Weight)];
            foreach (RuleItem item in rule.Body)
            {
                // Each copy so far goes on both with the item and, if that can be empty, without it.
                List<(List<RuleItem> Body, double Weight)> lacking = [];
                if (IsNullable(item))
                    lacking.AddRange(copies.Select(copy => (copy.Body.ToList(), copy.Weight * EmptyWeight(item))));

                bool isAlwaysEmpty = IsNullable(item) && !withBodies.Contains(item.Symbol!);
                if (isAlwaysEmpty)
                    copies.Clear();
                copies.ForEach(copy => copy.Body.Add(item));
                copies.AddRange(lacking);
            }

            return copies.Where(copy => copy.Body.Count > 0)
                .Select(copy => new PlainRule(rule.Head, [.. copy.Body], copy.Weight));
        }
    }

    /// <summary>Each e is a partition function, in the grammar of the rules that have no words.</summary>
    private static Dictionary<Symbol, double> EmptyWeights(List<PlainRule> rules)
    {
        if (rules.Exists(rule => rule.Weight < 0))
            throw new ArgumentException("A grammar with negative weights cannot have an empty right side.");

        var builder = new GrammarDataBuilder { AllowsSymbolsWithoutRules = true };
        Dictionary<Symbol, Symbol> twins = [];
        foreach (PlainRule rule in rules.Where(rule => rule.Body.All(item => item.Word is null)))
        {
            // The word also keeps each rule from being unary, so the builder leaves divergence to be found below.
            RuleItem[] body = [Nothing, .. rule.Body.Select(item => Twin(item.Symbol!))];
            builder.AddRule(Twin(rule.Head), body, rule.Weight);
        }

        double[] totals = builder.Build(twins.Values.First()).Partition;
        if (twins.Keys.FirstOrDefault(symbol => double.IsInfinity(totals[twins[symbol].Index])) is { } divergent)
            throw new ArgumentException($"The empty derivations of '{divergent}' have an infinite total weight.");

        return twins.ToDictionary(pair => pair.Key, pair => totals[pair.Value.Index]);

        Symbol Twin(Symbol symbol)
        {
            if (!twins.ContainsKey(symbol))
                twins.Add(symbol, builder.AddSymbol(symbol.Name));
            return twins[symbol];
        }
    }
}

/// <summary>A rule whose symbols have one state each.</summary>
internal readonly record struct PlainRule(Symbol Head, RuleItem[] Body, double Weight);
