namespace MLGrammar.Model;

/// <summary>A cursor over the entries of all rule tensors, each read as a plain rule over states.</summary>
/// <remarks>
/// A tensor's entries are in row-major order: the state of the head varies slowest, and that of the last symbol
/// fastest. So an entry's offset is a number whose digits are the states.
/// </remarks>
internal sealed class StateRules(RuleTable table)
{
    private int[] _body = new int[2];
    private int _bodyLength;
    private int _rule = -1;

    /// <summary>The index of the first weight after the current rule's.</summary>
    private int _ruleEnd;

    /// <summary>The index of the current weight.</summary>
    public int Weight { get; private set; } = -1;

    /// <summary>The state that is rewritten.</summary>
    public int Head { get; private set; }

    /// <summary>States, and the complements of words.</summary>
    public ReadOnlySpan<int> Body => _body.AsSpan(0, _bodyLength);

    public bool MoveNext()
    {
        int next = Weight + 1;
        if (next == table.WeightCount)
            return false;

        Decode(next == _ruleEnd ? _rule + 1 : _rule, next);
        return true;
    }

    public void MoveTo(int weight) => Decode(table.RuleOfWeight(weight), weight);

    private void Decode(int rule, int weight)
    {
        ReadOnlySpan<int> items = table.Body(rule);
        Range weights = table.WeightRange(rule);
        Weight = weight;
        _rule = rule;
        _ruleEnd = weights.End.Value;
        _bodyLength = items.Length;
        if (_body.Length < items.Length)
            _body = new int[items.Length];

        int entry = weight - weights.Start.Value;
        for (int index = items.Length - 1; index >= 0; index--)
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
