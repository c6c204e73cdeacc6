using System.Collections.Immutable;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace MLGrammar.Model;

/// <summary>Collects symbols and rules for a <see cref="Grammar"/>. Not thread-safe.</summary>
internal sealed class GrammarDataBuilder
{
    private readonly List<Symbol> _symbols = [];
    private readonly HashSet<string> _names = new(StringComparer.Ordinal);
    private readonly Vocabulary _words = new();
    private readonly List<int> _heads = [], _bodyStarts = [0], _bodies = [], _weightStarts = [0];
    private readonly List<double> _weights = [];
    private readonly HashSet<int> _distinctRules;
    private int _stateCount;

    public GrammarDataBuilder() => _distinctRules = new(EqualityComparer<int>.Create(SameRule, HashRule));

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
        _symbols.Add(new Symbol(_symbols.Count, name, _stateCount, states, chain));
        _stateCount += states;
        return _symbols[^1];
    }

    public void AddRule(Symbol head, ReadOnlySpan<RuleItem> body, params ReadOnlySpan<double> weights)
    {
        CheckRule(head, body, weights);
        int rule = _heads.Count;
        _heads.Add(head.Index);
        foreach (RuleItem item in body)
            _bodies.Add(item.Symbol?.Index ?? ~_words.Intern(item.Word));
        _bodyStarts.Add(_bodies.Count);

        if (_distinctRules.Add(rule))
        {
            _weights.AddRange(weights);
            _weightStarts.Add(_weights.Count);
            return;
        }

        _distinctRules.TryGetValue(rule, out int earlier);
        Span<double> sums = CollectionsMarshal.AsSpan(_weights).Slice(_weightStarts[earlier], weights.Length);
        TensorPrimitives.Add(sums, weights, sums);
        _heads.RemoveAt(rule);
        _bodyStarts.RemoveAt(rule + 1);
        CollectionsMarshal.SetCount(_bodies, _bodyStarts[^1]);
    }

    public GrammarData Build(Symbol start)
    {
        if (Own(start).States != 1)
            throw new ArgumentException($"The start symbol '{start}' must have one state.");
        HashSet<int> rewritten = [.. _heads];
        if (_symbols.Find(symbol => !rewritten.Contains(symbol.Index)) is { } bare)
            throw new ArgumentException($"The symbol '{bare}' has no rules.");
        var table = new RuleTable([.. _symbols], new Vocabulary(_words), start, [.. _heads], [.. _bodyStarts], [.. _bodies], [.. _weightStarts]);
        return GrammarData.Checked(table, [.. _weights]);
    }

    private void CheckRule(Symbol head, ReadOnlySpan<RuleItem> body, ReadOnlySpan<double> weights)
    {
        double expected = Own(head).States;
        if (body.IsEmpty)
            throw new ArgumentException($"A rule of '{head}' has an empty right side. Write each rule that uses '{head}' with and without it instead.");
        foreach (RuleItem item in body)
            expected *= item.Word is null ? Own(item.Symbol).States : 1;
        if (weights.Length != expected)
            throw new ArgumentException($"A rule of '{head}' needs {expected} weights, one for each choice of states, but has {weights.Length}.");
        if (!TensorPrimitives.IsFiniteAll(weights))
            throw new ArgumentException($"A rule of '{head}' has a weight that is not a finite number.");
        if (weights.Length > Limits.Weights - _weights.Count)
            throw new ArgumentException($"The grammar has more than {Limits.Weights} weights, which is the limit.");
    }

    private Symbol Own(Symbol? symbol)
    {
        ArgumentNullException.ThrowIfNull(symbol);
        return symbol.Index < _symbols.Count && _symbols[symbol.Index] == symbol
            ? symbol
            : throw new ArgumentException($"The symbol '{symbol}' was not made by this builder.");
    }

    private ReadOnlySpan<int> Body(int rule) => CollectionsMarshal.AsSpan(_bodies)[_bodyStarts[rule].._bodyStarts[rule + 1]];

    private bool SameRule(int one, int other) => _heads[one] == _heads[other] && Body(one).SequenceEqual(Body(other));

    private int HashRule(int rule)
    {
        var hash = new HashCode();
        hash.Add(_heads[rule]);
        hash.AddBytes(MemoryMarshal.AsBytes(Body(rule)));
        return hash.ToHashCode();
    }
}
