using System.Collections.Immutable;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace MLGrammar.Model;

/// <summary>Collects symbols and rules for a <see cref="GrammarData"/>, and checks them. Not thread-safe.</summary>
internal sealed class GrammarDataBuilder
{
    private readonly List<Symbol> _symbols = [];
    private readonly HashSet<string> _names = new(StringComparer.Ordinal);
    private readonly Vocabulary _words = new();

    // The rules, laid out as in a RuleTable.
    private readonly List<int> _heads = [];
    private readonly List<int> _bodyStarts = [0];
    private readonly List<int> _bodies = [];
    private readonly List<int> _weightStarts = [0];
    private readonly List<double> _weights = [];

    /// <summary>The indices of the rules, compared by head and body, so that a repeated rule is found.</summary>
    private readonly HashSet<int> _distinctRules;

    private int _stateCount;

    public GrammarDataBuilder() => _distinctRules = new(EqualityComparer<int>.Create(SameRule, HashRule));

    /// <summary>Whether a symbol may have no rules, and so derive nothing. In a program that is a mistake.</summary>
    public bool AllowsSymbolsWithoutRules { get; init; }

    /// <summary>Adds a symbol that leaves no node in a parse, under a free name.</summary>
    public Symbol AddHelper(string stem)
    {
        string name = $"{stem}_{_symbols.Count}";
        while (_names.Contains(name))
            name += "_";
        return AddSymbol(name, labels: []);
    }

    public Symbol AddSymbol(string name, int states = 1, IEnumerable<string>? labels = null)
    {
        ArgumentException.ThrowIfNullOrEmpty(name);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(states);
        ImmutableArray<string> chain = labels is null ? [name] : [.. labels];
        if (chain.Contains(null!))
            throw new ArgumentException($"A label of '{name}' is null.");
        if (states > Limits.States - _stateCount)
            throw new ArgumentException($"The grammar has more than {Limits.States} states, which is the limit.");
        if (!_names.Add(name))
            throw new ArgumentException($"There is already a symbol named '{name}'.");

        var symbol = new Symbol(_symbols.Count, name, _stateCount, states, chain);
        _symbols.Add(symbol);
        _stateCount += states;
        return symbol;
    }

    /// <summary>Adds a rule. If it is there already, the weights are added to those that it has.</summary>
    public void AddRule(Symbol head, ReadOnlySpan<RuleItem> body, params ReadOnlySpan<double> weights)
    {
        CheckRule(head, body, weights);

        // The set compares rules where they are stored, so even a repeated rule is stored first.
        int rule = AppendRule(head, body);
        if (_distinctRules.Add(rule))
        {
            _weights.AddRange(weights);
            _weightStarts.Add(_weights.Count);
            return;
        }

        _distinctRules.TryGetValue(rule, out int earlier);
        Span<double> sums = CollectionsMarshal.AsSpan(_weights).Slice(_weightStarts[earlier], weights.Length);
        TensorPrimitives.Add(sums, weights, sums);
        RemoveLastRule();
    }

    public GrammarData Build(Symbol start)
    {
        if (Own(start).States != 1)
            throw new ArgumentException($"The start symbol '{start}' must have one state.");

        HashSet<int> heads = [.. _heads];
        if (!AllowsSymbolsWithoutRules && _symbols.Find(symbol => !heads.Contains(symbol.Index)) is { } withoutRules)
            throw new ArgumentException($"The symbol '{withoutRules}' has no rules.");

        if (_heads.Count == 0)
            throw new ArgumentException("The grammar has no rule with a word or symbol on its right side.");
        if (Enumerable.Range(0, _heads.Count).Any(rule => Body(rule).IsEmpty))
            return BuildWithoutEmptyRules(start);

        var rules = new RuleLists([.. _heads], [.. _bodyStarts], [.. _bodies]);
        var table = new RuleTable([.. _symbols], new Vocabulary(_words), start, rules, [.. _weightStarts]);
        return GrammarData.Checked(table, [.. _weights]);
    }

    private GrammarData BuildWithoutEmptyRules(Symbol start)
    {
        if (_stateCount > _symbols.Count)
            throw new ArgumentException("A grammar with latent states cannot have an empty right side.");

        var builder = new GrammarDataBuilder { AllowsSymbolsWithoutRules = true, _stateCount = _stateCount };
        builder._symbols.AddRange(_symbols);
        builder._names.UnionWith(_names);

        List<PlainRule> written = [.. Enumerable.Range(0, _heads.Count).Select(ToPlainRule)];
        var (rules, emptyWeights) = EmptyRules.Remove(written, builder.AddHelper);
        foreach (PlainRule rule in rules)
            builder.AddRule(rule.Head, rule.Body, rule.Weight);
        return builder.Build(start).WithEmptyProbability(emptyWeights.GetValueOrDefault(start));

        PlainRule ToPlainRule(int rule) =>
            new(_symbols[_heads[rule]], Array.ConvertAll(Body(rule).ToArray(), ToItem), _weights[rule]);

        RuleItem ToItem(int item) => item < 0 ? _words[~item] : _symbols[item];
    }

    private void CheckRule(Symbol head, ReadOnlySpan<RuleItem> body, ReadOnlySpan<double> weights)
    {
        // A double, because the product of many states may overflow any integer.
        double tensorSize = Own(head).States;
        foreach (RuleItem item in body)
        {
            if (item.Word is null)
                tensorSize *= Own(item.Symbol).States;
        }

        if (weights.Length != tensorSize)
        {
            throw new ArgumentException(
                $"A rule of '{head}' needs {tensorSize} weights, one for each choice of states, "
                + $"but has {weights.Length}.");
        }

        if (!TensorPrimitives.IsFiniteAll(weights))
            throw new ArgumentException($"A rule of '{head}' has a weight that is not a finite number.");
        if (weights.Length > Limits.Weights - _weights.Count)
            throw new ArgumentException($"The grammar has more than {Limits.Weights} weights, which is the limit.");
    }

    /// <summary>Stores a rule without its weights, and returns its index.</summary>
    private int AppendRule(Symbol head, ReadOnlySpan<RuleItem> body)
    {
        _heads.Add(head.Index);
        foreach (RuleItem item in body)
            _bodies.Add(item.Symbol?.Index ?? ~_words.Intern(item.Word));
        _bodyStarts.Add(_bodies.Count);
        return _heads.Count - 1;
    }

    private void RemoveLastRule()
    {
        _heads.RemoveAt(_heads.Count - 1);
        _bodyStarts.RemoveAt(_bodyStarts.Count - 1);
        CollectionsMarshal.SetCount(_bodies, _bodyStarts[^1]);
    }

    /// <summary>Returns the symbol, after checking that this builder made it.</summary>
    private Symbol Own(Symbol? symbol)
    {
        ArgumentNullException.ThrowIfNull(symbol);
        if (symbol.Index >= _symbols.Count || _symbols[symbol.Index] != symbol)
            throw new ArgumentException($"The symbol '{symbol}' was not made by this builder.");

        return symbol;
    }

    private ReadOnlySpan<int> Body(int rule) =>
        CollectionsMarshal.AsSpan(_bodies)[_bodyStarts[rule].._bodyStarts[rule + 1]];

    private bool SameRule(int one, int other) => _heads[one] == _heads[other] && Body(one).SequenceEqual(Body(other));

    private int HashRule(int rule)
    {
        var hash = new HashCode();
        hash.Add(_heads[rule]);
        hash.AddBytes(MemoryMarshal.AsBytes(Body(rule)));
        return hash.ToHashCode();
    }
}
