using MLGrammar.Comino.Rules;

namespace MLGrammar.Comino.Formats.Rewriting;

/// <summary>
/// Proposes grammars that accept all that one does, by merging phrases that may stand for one another.
/// </summary>
internal sealed class Generalizations(RuleSet grammar, Brackets brackets)
{
    /// <summary>How many pairs each kind of evidence proposes.</summary>
    private const int PairsOfEachKind = 20;

    /// <summary>Up to so many symbols, every merge of two is tried.</summary>
    private const int MaxSymbolsForAllMerges = 14;

    /// <summary>How many frequent phrases are offered a symbol of their own.</summary>
    private const int MaxChunks = 8;

    private readonly PhraseIndex _index = new(grammar, brackets);
    private readonly int _newSymbol = grammar.SymbolLimit;

    public IEnumerable<List<DraftRule>> All()
    {
        (Phrase Shorter, Phrase Longer)[] pairs =
        [
            .. OwnRules(),
            .. _index.AlignedPairs().Take(PairsOfEachKind),
            .. _index.SimilarPairs().Take(PairsOfEachKind),
            .. _index.RepeatedPairs().Take(PairsOfEachKind / 2),
            .. SymbolPairs(),
        ];
        return pairs.Distinct().SelectMany(pair => Unify(pair.Shorter, pair.Longer));
    }

    /// <summary>Names a frequent phrase, or writes a named one out. Neither changes the language.</summary>
    public IEnumerable<List<DraftRule>> Renamings()
    {
        IEnumerable<Phrase> frequent = _index.Phrases
            .Where(phrase => phrase.Items.Length > 1 && phrase.Contexts.Count > 1)
            .OrderByDescending(phrase => (phrase.Items.Length - 1) * (phrase.Contexts.Count - 1))
            .Take(MaxChunks);
        foreach (Phrase phrase in frequent)
            yield return Reduction.Apply(grammar.Rules, phrase.Items, _newSymbol, Reduction.Everywhere);

        foreach (int symbol in grammar.Symbols.Where(symbol => symbol != grammar.Start))
        {
            if (grammar.RulesOf[symbol].Count() == 1)
                yield return grammar.Inline(grammar.RulesOf[symbol].First());
        }
    }

    /// <summary>Everywhere, and then only beside the neighbours of another phrase, as far as that differs.</summary>
    private static IEnumerable<Scope> ScopesOf(Phrase phrase, Phrase model)
    {
        yield return Reduction.Everywhere;

        Scope[] narrower =
        [
            (left, right) => model.Lefts.Contains(left) && model.Rights.Contains(right),
            (left, _) => model.Lefts.Contains(left),
            (_, right) => model.Rights.Contains(right),
        ];
        HashSet<int> sizes = [0, phrase.Contexts.Count];
        foreach (Scope scope in narrower)
        {
            if (sizes.Add(phrase.Contexts.Count(context => scope(context.Left, context.Right))))
                yield return scope;
        }
    }

    /// <summary>A symbol, and one of its rules that occurs elsewhere too.</summary>
    private IEnumerable<(Phrase, Phrase)> OwnRules() =>
        (from rule in grammar.Rules
         where rule.Head != RuleSet.Root
         let body = _index[rule.Body]
         where body.Contexts.Count > 1
         orderby body.Contexts.Count * body.Items.Length descending
         select (_index[[rule.Head]], body)).Take(2 * PairsOfEachKind);

    private IEnumerable<(Phrase, Phrase)> SymbolPairs()
    {
        Phrase[] symbols = [.. grammar.Symbols.Select(symbol => _index[[symbol]])];
        if (symbols.Length <= MaxSymbolsForAllMerges)
            return symbols.SelectMany((one, index) => symbols.Take(index).Select(other => (other, one)));

        return grammar.Rules
            .Where(rule => rule.Head != RuleSet.Root)
            .GroupBy(rule => rule.Body, rule => _index[[rule.Head]], ItemsComparer.Instance)
            .SelectMany(heads => heads.Skip(1).Select(other => (heads.First(), other)))
            .Take(2 * PairsOfEachKind);
    }

    private IEnumerable<List<DraftRule>> Unify(Phrase shorter, Phrase longer)
    {
        if (shorter.Symbol is not null && longer.Symbol is not null)
            return Join(shorter, longer).Concat(Join(longer, shorter).Skip(1)).Concat(Group(shorter, longer).Skip(1));
        if (shorter.Symbol is not null)
            return Join(shorter, longer).Concat(Group(shorter, longer));
        if (longer.Symbol is not null)
            return Join(longer, shorter).Concat(Group(shorter, longer));

        return Group(shorter, longer);
    }

    /// <summary>Makes a phrase a rule of a symbol.</summary>
    private IEnumerable<List<DraftRule>> Join(Phrase symbol, Phrase phrase)
    {
        int head = symbol.Items[0];
        foreach (Scope scope in ScopesOf(phrase, symbol))
            yield return Reduction.Apply(grammar.Rules, phrase.Items, head, scope);

        // At one end of the symbol's own rules only, it makes a list.
        int edge = Reduction.EdgeOf(head);
        if (phrase.Contexts.Exists(context => context.Left == edge && context.Right != edge))
            yield return Reduction.Apply(grammar.Rules, phrase.Items, head, (left, _) => left == edge);
        if (phrase.Contexts.Exists(context => context.Left != edge && context.Right == edge))
            yield return Reduction.Apply(grammar.Rules, phrase.Items, head, (_, right) => right == edge);
    }

    /// <summary>Makes two phrases the rules of a new symbol. If one holds the other, that may be recursion.</summary>
    private IEnumerable<List<DraftRule>> Group(Phrase shorter, Phrase longer)
    {
        int edge = Reduction.EdgeOf(_newSymbol);
        bool isNested = longer.Items.AsSpan().IndexOf(shorter.Items) >= 0;
        foreach (var (shorterScope, longerScope) in ScopePairs(shorter, longer))
        {
            List<DraftRule> rules = Reduction.Apply(grammar.Rules, longer.Items, _newSymbol, longerScope);
            yield return Reduction.Apply(
                rules, shorter.Items, _newSymbol, (left, right) => IsOutside(left, right) && shorterScope(left, right));
            if (!isNested)
                continue;

            // The longer phrase's rule is taken out, lest it be its own reduction.
            DraftRule own = rules[^1];
            rules.RemoveAt(rules.Count - 1);
            rules = Reduction.Apply(rules, shorter.Items, _newSymbol, shorterScope);
            List<DraftRule> recursive = Reduction.Apply([own], shorter.Items, _newSymbol, Reduction.Everywhere);
            yield return Reduction.Apply([.. rules, .. recursive], recursive[0].Body, _newSymbol, Reduction.Everywhere);
        }

        bool IsOutside(int left, int right) => left != edge && right != edge;
    }

    private static IEnumerable<(Scope Shorter, Scope Longer)> ScopePairs(Phrase shorter, Phrase longer)
    {
        foreach (Scope scope in ScopesOf(shorter, longer))
            yield return (scope, Reduction.Everywhere);
        foreach (Scope scope in ScopesOf(longer, shorter).Skip(1).Take(1))
            yield return (ScopesOf(shorter, longer).Take(2).Last(), scope);
    }
}
