using System.Collections.Immutable;
using System.Globalization;
using System.Text.RegularExpressions;
using MLGrammar.Model;

namespace MLGrammar.Formats.GrammarText;

/// <summary>Writes a grammar as text, one rule to a line.</summary>
/// <remarks>
/// Each state of a latent grammar becomes a symbol of its own. What the form cannot say goes into
/// <see cref="GrammarDirectives"/>, which other readers skip.
/// </remarks>
internal sealed partial class GrammarWriter
{
    private readonly GrammarData _grammar;
    private readonly RuleTable _table;
    private readonly GrammarFormat _format;
    private readonly string[] _stateNames;

    /// <summary>
    /// Whether the weights were changed for NLTK. Then the empty string is a rule of the start symbol.
    /// </summary>
    private readonly bool _isMended;

    /// <exception cref="NotSupportedException">The form cannot spell one of the words.</exception>
    public GrammarWriter(GrammarData grammar, GrammarFormat format)
    {
        GrammarData? mended = format == GrammarFormat.Nltk ? NltkWeights.Mend(grammar) : null;
        _isMended = mended is not null;
        _grammar = mended ?? grammar;
        _table = _grammar.Table;
        _format = format;

        RequireSpellableWords();
        _stateNames = NameStates();
    }

    /// <summary>The names that NLTK accepts. Python's \w, unlike .NET's, leaves out combining marks.</summary>
    [GeneratedRegex(@"^[\p{L}\p{N}_/][\p{L}\p{N}_/^<>-]*\z")]
    private static partial Regex NltkName { get; }

    /// <summary>A character that is replaced when a name is made up for a symbol.</summary>
    [GeneratedRegex(@"[^\p{L}\p{N}_/^]")]
    private static partial Regex UnsafeCharacter { get; }

    public void Write(TextWriter writer)
    {
        if (_format == GrammarFormat.WeightFirst)
            writer.Write($"{GrammarDirectives.Start} {_stateNames[_table.Start.FirstState]}\n");
        if (_grammar.EmptyProbability != 0 && !_isMended)
            writer.Write($"{GrammarDirectives.Empty} {RoundTrip(_grammar.EmptyProbability)}\n");
        if (_grammar.Conventions.Spelling is { } spelling)
        {
            double[] shares = [spelling.FirstVariantShare, spelling.VariantShare, spelling.NameShare];
            writer.Write($"{GrammarDirectives.Spelling} {string.Join(' ', shares.Select(RoundTrip))}\n");
        }

        WriteLabels(writer);
        WriteRules(writer);
        if (_grammar.EmptyProbability != 0 && _isMended)
        {
            string weight = Weights.FormatPositional(_grammar.EmptyProbability);
            writer.Write($"{_stateNames[_table.Start.FirstState]} -> [{weight}]\n");
        }
    }

    private static string RoundTrip(double weight) => weight.ToString("R", CultureInfo.InvariantCulture);

    /// <summary>The start symbol goes first, where every reader looks for it; the others keep their order.</summary>
    private int SortKey(int state) => state == _table.Start.FirstState ? -1 : state;

    private void WriteLabels(TextWriter writer)
    {
        foreach (int state in Enumerable.Range(0, _table.StateCount).OrderBy(SortKey))
        {
            ImmutableArray<string> labels = _table.SymbolOfState[state].Labels;
            string name = _stateNames[state];
            if (labels.Length == 1 && labels[0] == name)
                continue;

            string[] fields = [GrammarDirectives.Label, name, .. labels.Select(GrammarDirectives.EscapeLabel)];
            writer.Write(string.Join(' ', fields) + "\n");
        }
    }

    private void WriteRules(TextWriter writer)
    {
        int[] heads = _table.HeadStates;
        bool[] hasRule = new bool[_table.StateCount];
        StateRules rule = _table.ExpandStates();
        foreach (int index in Enumerable.Range(0, _table.WeightCount).OrderBy(index => SortKey(heads[index])))
        {
            // Most entries of a latent grammar's tensors are zero, and are left out.
            // A state still needs one rule, to be a symbol when it is read, but NLTK refuses one that weighs nothing.
            double weight = _grammar.Weights[index];
            if (weight == 0 && (_isMended || (_grammar.IsLatent && hasRule[heads[index]])))
                continue;

            rule.MoveTo(index);
            hasRule[rule.Head] = true;
            writer.Write(SpellRule(rule, weight));
        }

        // In the weight-first form, a name without a rule would read as a word.
        for (int state = 0; _format == GrammarFormat.WeightFirst && state < hasRule.Length; state++)
        {
            if (!hasRule[state])
                writer.Write($"0 {_stateNames[state]} -> {_stateNames[state]}\n");
        }
    }

    private string SpellRule(StateRules rule, double weight)
    {
        string body = string.Join(' ', rule.Body.ToArray().Select(SpellItem));
        string production = $"{_stateNames[rule.Head]} -> {body}";
        return _format == GrammarFormat.Nltk
            ? $"{production} [{Weights.FormatPositional(weight)}]\n"
            : $"{RoundTrip(weight)} {production}\n";
    }

    private string SpellItem(int item)
    {
        if (item >= 0)
            return _stateNames[item];

        string word = _table.Words[~item];
        return _format == GrammarFormat.Nltk ? RuleItem.Quote(word) : word;
    }

    private void RequireSpellableWords()
    {
        if (_table.Words.FirstOrDefault(word => word.AsSpan().ContainsAny("\r\n\0")) is { } broken)
        {
            string escaped = Uri.EscapeDataString(broken);
            throw new NotSupportedException(
                $"Grammar text cannot spell the word '{escaped}', which holds a line break or NUL.");
        }

        if (_format == GrammarFormat.WeightFirst && _table.Words.FirstOrDefault(HasWhiteSpace) is { } spaced)
        {
            throw new NotSupportedException(
                $"The weight-first form cannot spell the word '{spaced}', which holds white space. Use NLTK's form.");
        }
    }

    /// <summary>Keeps each name that the form can spell, and makes up one that is free for the rest.</summary>
    private string[] NameStates()
    {
        // The weight-first form has no quotes, so there a symbol cannot share its name with a word.
        HashSet<string> taken = _format == GrammarFormat.WeightFirst ? [.. _table.Words] : [];
        string[] names = new string[_table.StateCount];

        foreach (Symbol symbol in _table.Symbols)
        {
            if (symbol.States == 1 && CanSpell(symbol.Name) && taken.Add(symbol.Name))
                names[symbol.FirstState] = symbol.Name;
        }

        for (int state = 0; state < names.Length; state++)
            names[state] ??= MakeUpName(state, taken);

        return names;
    }

    private string MakeUpName(int state, HashSet<string> taken)
    {
        Symbol symbol = _table.SymbolOfState[state];
        string stem = symbol.Name;
        if (!CanSpell(stem))
            stem = UnsafeCharacter.Replace(stem, "_").TrimStart('^') + "_";
        if (symbol.States > 1)
            stem += $"_{state - symbol.FirstState}";

        string name = stem;
        for (int copy = 2; taken.Contains(name); copy++)
            name = $"{stem}_{copy}";

        taken.Add(name);
        return name;
    }

    private bool CanSpell(string name)
    {
        if (name.Contains("->", StringComparison.Ordinal))
            return false;

        return _format == GrammarFormat.Nltk ? NltkName.IsMatch(name) : !HasWhiteSpace(name);
    }

    private static bool HasWhiteSpace(string text) => text.Any(char.IsWhiteSpace);
}
