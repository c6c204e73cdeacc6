using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Choice;

/// <summary>
/// Satisfies the formula quickly. It starts with every class, and drops each in turn, with all that cannot do without it,
/// unless that would take a required class. So no class of the result is spare, though another choice may cost less.
/// </summary>
internal sealed class Elimination
{
    private readonly Congruence _classes;
    private readonly Substrings _substrings;
    private readonly bool[] _chosen, _needed, _gone;
    private readonly int[] _cutsLeft;
    private readonly List<int> _dropped = [], _goneNow = [], _weakened = [];

    private Elimination(Formula formula)
    {
        (_classes, _substrings) = (formula.Classes, formula.Classes.Substrings);
        (_chosen, _needed, _gone, _cutsLeft) = (new bool[_substrings.Count], [.. formula.Required], new bool[_substrings.Count], new int[_substrings.Count]);
        for (int substring = 0; substring < _substrings.Count; substring++)
            (_chosen[substring], _cutsLeft[substring]) = (_classes[substring] == substring, _substrings.Length(substring) - 1);
    }

    /// <summary>Tries the classes that are rare for their cost first, and the favoured ones last. The kept one stays, as does any with a negative cost.</summary>
    public static bool[] Choose(Formula formula, bool[]? favoured = null, int? kept = null)
    {
        var elimination = new Elimination(formula);
        int[] order = [.. formula.Classes.Classes];
        foreach (int name in order)
            elimination._needed[name] |= name == kept || formula.Cost(name) < 0;

        // The small term keeps the sort from breaking ties its own way: a longer substring has a higher number than its parts.
        double[] worth = Array.ConvertAll(order, name => Math.Log(formula.Classes.Frequency(name) / Math.Max(1, formula.Cost(name))) - (1e-11 * name) + (favoured?[name] == true ? 1000 : 0));
        Array.Sort(worth, order);
        foreach (int name in order)
        {
            if (elimination._chosen[name] && !elimination._needed[name])
                elimination.TryDrop(name);
        }

        return elimination._chosen;
    }

    private void TryDrop(int name)
    {
        _dropped.Clear();
        _goneNow.Clear();
        _weakened.Clear();
        _dropped.Add(name);
        _chosen[name] = false;
        for (int next = 0; next < _dropped.Count; next++)
        {
            int member = _dropped[next];
            do
            {
                if (!Remove(member))
                {
                    Undo();
                    _needed[name] = true;
                    return;
                }

                member = _classes.NextMember(member);
            }
            while (member != _dropped[next]);
        }
    }

    /// <summary>Takes away the cuts that use a substring, and drops the class of any substring that has none left. False if that class is needed.</summary>
    private bool Remove(int substring)
    {
        Cut[] cuts = _substrings.Cuts;
        foreach (int use in _substrings.Uses(substring))
        {
            var (whole, left, right) = cuts[use];
            if (_gone[whole] || _gone[left] || _gone[right])
                continue;
            _weakened.Add(whole);
            if (--_cutsLeft[whole] > 0 || !_chosen[_classes[whole]])
                continue;
            if (_needed[_classes[whole]])
                return false;
            _chosen[_classes[whole]] = false;
            _dropped.Add(_classes[whole]);
        }

        _gone[substring] = true;
        _goneNow.Add(substring);
        return true;
    }

    private void Undo()
    {
        _dropped.ForEach(name => _chosen[name] = true);
        _goneNow.ForEach(substring => _gone[substring] = false);
        _weakened.ForEach(substring => _cutsLeft[substring]++);
    }
}
