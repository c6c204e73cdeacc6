namespace MLGrammar.Model;

/// <summary>A cursor over the entries of all rule tensors, each read as a plain rule over states.</summary>
internal sealed class StateRules(RuleTable table)
{
    private int[] _body = new int[2];
    private int _length, _rule = -1, _ruleEnd;

    /// <summary>The index of the current weight.</summary>
    public int Weight { get; private set; } = -1;

    public int Head { get; private set; }

    /// <summary>States, and the complements of words.</summary>
    public ReadOnlySpan<int> Body => _body.AsSpan(0, _length);

    public bool MoveNext()
    {
        if (Weight + 1 == table.WeightCount)
            return false;
        Decode(Weight + 1 == _ruleEnd ? _rule + 1 : _rule, Weight + 1);
        return true;
    }

    public void MoveTo(int weight) => Decode(table.RuleOfWeight(weight), weight);

    private void Decode(int rule, int weight)
    {
        ReadOnlySpan<int> items = table.Body(rule);
        Range weights = table.WeightRange(rule);
        (_rule, _ruleEnd, _length, Weight) = (rule, weights.End.Value, items.Length, weight);
        if (_body.Length < _length)
            _body = new int[_length];

        int entry = weight - weights.Start.Value;
        for (int index = _length - 1; index >= 0; index--)
        {
            if (items[index] < 0)
            {
                _body[index] = items[index];
                continue;
            }

            Symbol symbol = table.Symbols[items[index]];
            (entry, int state) = Math.DivRem(entry, symbol.States);
            _body[index] = symbol.FirstState + state;
        }

        Head = table.Head(rule).FirstState + entry;
    }
}
