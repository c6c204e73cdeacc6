using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Choice;

/// <summary>Satisfies the formula quickly, by greedy elimination.</summary>
/// <remarks>
/// It starts with every class, and drops each in turn, with all that cannot do without it, unless that would take a
/// required class. So no class of the result is spare, though another choice may cost less.
/// </remarks>
internal sealed class Elimination
{
    /// <summary>
    /// Keeps the sort from breaking ties its own way. A longer substring has a higher number than its parts, and so
    /// is tried before them.
    /// </summary>
    private const double TieBreaker = 1e-11;

    /// <summary>More than any log frequency, so that every favoured class is tried after all the others.</summary>
    private const double FavouredBonus = 1000;

    private readonly Congruence _classes;
    private readonly Substrings _substrings;

    // By class.
    private readonly bool[] _isChosen;
    private readonly bool[] _isNeeded;

    // By substring.
    private readonly bool[] _isRemoved;
    private readonly int[] _cutsLeft;

    // What the present attempt has changed, so that it can be undone.
    private readonly List<int> _droppedClasses = [];
    private readonly List<int> _removedSubstrings = [];
    private readonly List<int> _wholesOfLostCuts = [];

    private Elimination(Formula formula)
    {
        _classes = formula.Classes;
        _substrings = formula.Classes.Substrings;
        _isChosen = new bool[_substrings.Count];
        _isNeeded = [.. formula.Required];
        _isRemoved = new bool[_substrings.Count];
        _cutsLeft = new int[_substrings.Count];
        for (int substring = 0; substring < _substrings.Count; substring++)
        {
            _isChosen[substring] = _classes[substring] == substring;
            _cutsLeft[substring] = _substrings.Length(substring) - 1;
        }
    }

    /// <summary>Tries to drop the classes that are rare for their cost first. Any with a negative cost stays.</summary>
    /// <param name="formula">The formula.</param>
    /// <param name="favoured">A choice whose classes are tried last.</param>
    /// <param name="kept">A class that stays.</param>
    public static bool[] Choose(Formula formula, bool[]? favoured = null, int? kept = null)
    {
        var elimination = new Elimination(formula);
        int[] order = [.. formula.Classes.Names];
        foreach (int name in order)
        {
            if (name == kept || formula.Cost(name) < 0)
                elimination._isNeeded[name] = true;
        }

        double[] worths = Array.ConvertAll(order, name => Worth(formula, name, isFavoured: favoured?[name] == true));
        Array.Sort(worths, order);
        foreach (int name in order)
        {
            if (elimination._isChosen[name] && !elimination._isNeeded[name])
                elimination.DropIfSpare(name);
        }

        return elimination._isChosen;
    }

    private static double Worth(Formula formula, int name, bool isFavoured)
    {
        double frequencyPerCost = formula.Classes.Frequency(name) / Math.Max(1, formula.Cost(name));
        return Math.Log(frequencyPerCost) - (TieBreaker * name) + (isFavoured ? FavouredBonus : 0);
    }

    private void DropIfSpare(int name)
    {
        _droppedClasses.Clear();
        _removedSubstrings.Clear();
        _wholesOfLostCuts.Clear();
        Drop(name);

        // The list grows as classes fall with those before them.
        for (int next = 0; next < _droppedClasses.Count; next++)
        {
            if (!TryRemoveMembers(_droppedClasses[next]))
            {
                Undo();
                _isNeeded[name] = true;
                return;
            }
        }
    }

    private void Drop(int name)
    {
        _isChosen[name] = false;
        _droppedClasses.Add(name);
    }

    private bool TryRemoveMembers(int name)
    {
        int member = name;
        do
        {
            if (!TryRemove(member))
                return false;
            member = _classes.NextMember(member);
        }
        while (member != name);

        return true;
    }

    /// <summary>
    /// Takes away the cuts that use a substring, and drops the class of any substring that has none left.
    /// False if that class is needed.
    /// </summary>
    private bool TryRemove(int substring)
    {
        Cut[] cuts = _substrings.Cuts;
        foreach (int use in _substrings.Uses(substring))
        {
            var (whole, left, right) = cuts[use];
            if (_isRemoved[whole] || _isRemoved[left] || _isRemoved[right])
                continue;

            _wholesOfLostCuts.Add(whole);
            _cutsLeft[whole]--;
            if (_cutsLeft[whole] > 0 || !_isChosen[_classes[whole]])
                continue;

            if (_isNeeded[_classes[whole]])
                return false;
            Drop(_classes[whole]);
        }

        _isRemoved[substring] = true;
        _removedSubstrings.Add(substring);
        return true;
    }

    private void Undo()
    {
        foreach (int name in _droppedClasses)
            _isChosen[name] = true;
        foreach (int substring in _removedSubstrings)
            _isRemoved[substring] = false;
        foreach (int whole in _wholesOfLostCuts)
            _cutsLeft[whole]++;
    }
}
