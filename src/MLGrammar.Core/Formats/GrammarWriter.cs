using System.Globalization;
using System.Text.RegularExpressions;
using MLGrammar.Model;

namespace MLGrammar.Formats;

/// <summary>Writes a grammar as text, one rule to a line. What the form cannot say goes into comments that other readers skip.</summary>
internal sealed partial class GrammarWriter
{
    private readonly GrammarData _grammar;
    private readonly RuleTable _table;
    private readonly GrammarFormat _format;
    private readonly string[] _stateNames;

    public GrammarWriter(GrammarData grammar, GrammarFormat format)
    {
        (_grammar, _table, _format) = (grammar, grammar.Table, format);
        if (grammar.Words.FirstOrDefault(word => word.AsSpan().ContainsAny("\r\n\0")) is { } broken)
            throw new NotSupportedException($"Grammar text cannot spell the word '{Uri.EscapeDataString(broken)}', which holds a line break or NUL.");
        if (format == GrammarFormat.WeightFirst && grammar.Words.FirstOrDefault(word => word.Any(char.IsWhiteSpace)) is { } spaced)
            throw new NotSupportedException($"The weight-first form cannot spell the word '{spaced}', which holds white space. Use NLTK's form.");
        _stateNames = NameStates();
    }

    [GeneratedRegex(@"[^\w/^]")]
    private static partial Regex Unsafe { get; }

    public void Write(TextWriter writer)
    {
        // The start symbol goes first, where every reader looks for it; the others keep their order.
        int start = _table.Start.FirstState;
        int Place(int state) => state == start ? -1 : state;
        if (_format == GrammarFormat.WeightFirst)
            writer.Write($"{GrammarReader.StartDirective} {_stateNames[start]}\n");
        if (_grammar.EmptyProbability != 0)
            writer.Write(string.Create(CultureInfo.InvariantCulture, $"{GrammarReader.EmptyDirective} {_grammar.EmptyProbability:R}\n"));
        foreach (int state in Enumerable.Range(0, _table.StateCount).OrderBy(Place))
        {
            var labels = _table.SymbolOfState[state].Labels;
            if (labels is not [var only] || only != _stateNames[state])
                writer.Write(string.Join(' ', [GrammarReader.LabelDirective, _stateNames[state], .. labels.Select(label => label.Length == 0 ? GrammarReader.EmptyLabel : Uri.EscapeDataString(label))]) + "\n");
        }

        StateRules rule = _table.ExpandStates();
        bool[] written = new bool[_table.StateCount];
        foreach (int index in Enumerable.Range(0, _table.WeightCount).OrderBy(index => Place(_table.HeadStates[index])))
        {
            // Most entries of a latent grammar's tensors are zero. A state still needs one rule, to be a symbol when it is read.
            if (_grammar.IsLatent && _grammar.Weights[index] == 0 && written[_table.HeadStates[index]])
                continue;
            rule.MoveTo(index);
            written[rule.Head] = true;
            string production = $"{_stateNames[rule.Head]} -> {string.Join(' ', rule.Body.ToArray().Select(Spell))}";
            writer.Write(_format == GrammarFormat.Nltk
                ? $"{production} [{NltkSyntax.Positional(_grammar.Weights[index])}]\n"
                : string.Create(CultureInfo.InvariantCulture, $"{_grammar.Weights[index]:R} {production}\n"));
        }
    }

    private string Spell(int item) => item >= 0 ? _stateNames[item] : _format == GrammarFormat.Nltk ? RuleItem.Quote(_table.Words[~item]) : _table.Words[~item];

    /// <summary>Keeps each name that the form can spell, and makes up one that is free for the rest.</summary>
    private string[] NameStates()
    {
        HashSet<string> taken = _format == GrammarFormat.WeightFirst ? [.. _table.Words] : [];
        bool[] keeps = Array.ConvertAll(_table.SymbolOfState, symbol => symbol.States == 1 && CanSpell(symbol.Name) && taken.Add(symbol.Name));
        string[] names = new string[_table.StateCount];
        foreach (var (state, symbol) in _table.SymbolOfState.Index())
        {
            string stem = keeps[state] || CanSpell(symbol.Name) ? symbol.Name : Unsafe.Replace(symbol.Name, "_").TrimStart('^') + "_";
            names[state] = stem += symbol.States > 1 ? $"_{state - symbol.FirstState}" : "";
            for (int copy = 2; !keeps[state] && !taken.Add(names[state]); copy++)
                names[state] = $"{stem}_{copy}";
        }

        return names;
    }

    private bool CanSpell(string name) =>
        !name.Contains("->", StringComparison.Ordinal) && (_format == GrammarFormat.Nltk ? NltkSyntax.SymbolName.IsMatch(name) : !name.Any(char.IsWhiteSpace));
}
