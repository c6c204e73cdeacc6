using System.Globalization;
using System.Text.RegularExpressions;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>The target machines of the PAutomaC competition (Verwer et al. 2014).</summary>
/// <remarks>
/// Four sections give the chances that a state starts (I) and stops (F), and, if it goes on, of each symbol (S) and
/// then of each next state (T). So the step from q to r on the symbol a weighs (1 − F(q)) × S(q, a) × T(q, a, r).
/// </remarks>
internal sealed partial class PAutomaCMachine
{
    private readonly LineSource _source;
    private readonly Section _starts = new('I', keyLength: 1);
    private readonly Section _stops = new('F', keyLength: 1);
    private readonly Section _emissions = new('S', keyLength: 2);
    private readonly Section _moves = new('T', keyLength: 3);
    private readonly Section[] _sections;

    private PAutomaCMachine(LineSource source)
    {
        _source = source;
        _sections = [_starts, _stops, _emissions, _moves];
    }

    /// <summary>The line that starts a machine.</summary>
    [GeneratedRegex(@"^I:\s*\(state\)$")]
    public static partial Regex FirstLine { get; }

    /// <summary>A line such as <c>(3,0,12) 0.25</c>.</summary>
    [GeneratedRegex(@"^\(\s*(?<index>[0-9]{1,6})(\s*,\s*(?<index>[0-9]{1,6}))*\s*\)\s*(?<weight>\S+)$")]
    private static partial Regex Entry { get; }

    public static GrammarData Read(LineSource source)
    {
        var machine = new PAutomaCMachine(source);
        machine.ReadSections();
        return machine.ToGrammar();
    }

    private void ReadSections()
    {
        Section current = _starts;
        foreach (var (text, line) in _source.ReadDataLines())
        {
            if (Array.Find(_sections, section => section.IsHeadedBy(text)) is { } next)
                current = next;
            else
                ReadEntry(current, text, line);
        }

        if (Array.Find(_sections, section => section.Entries.Count == 0) is { } empty)
            throw _source.Error(null, $"the PAutomaC machine has no entry under {empty.Letter}:");
    }

    private void ReadEntry(Section section, string text, int line)
    {
        Match entry = Entry.Match(text);
        CaptureCollection indices = entry.Groups["index"].Captures;
        if (indices.Count != section.KeyLength)
        {
            string example = string.Join(',', Enumerable.Range(0, section.KeyLength));
            string found = InputFormatException.Excerpt(text);
            throw _source.Error(line, $"expected an entry such as ({example}) 0.5, but found {found}");
        }

        int[] key = [.. indices.Select(index => int.Parse(index.Value, CultureInfo.InvariantCulture))];
        double probability = ParseProbability(entry.Groups["weight"].Value, line);
        if (!section.Entries.TryAdd((key[0], key.ElementAtOrDefault(1), key.ElementAtOrDefault(2)), probability))
            throw _source.Error(line, $"({string.Join(',', key)}) is given twice under {section.Letter}:");
    }

    private double ParseProbability(string text, int line)
    {
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
        if (isNumber && value is >= 0 and <= 1)
            return value;

        string found = InputFormatException.Excerpt(text);
        throw _source.Error(line, $"expected a probability from 0 to 1, but found {found}");
    }

    private GrammarData ToGrammar()
    {
        var keys = _sections.SelectMany(section => section.Entries.Keys);
        int states = 1 + keys.Max(key => Math.Max(key.State, key.Next));
        IEnumerable<int> emitted = _emissions.Entries.Keys.Select(key => key.Symbol);
        int[] alphabet = [.. emitted.Distinct().Order()];
        if ((double)alphabet.Length * (states + 1) * (states + 1) > Limits.Weights)
        {
            throw _source.Error(
                null,
                $"with {states} states and {alphabet.Length} symbols "
                + $"the machine has more than {Limits.Weights} weights, which is the limit");
        }

        Vector<double> initial = Vector<double>.Build.Dense(states, state => _starts.Chance(state));
        Vector<double> final = Vector<double>.Build.Dense(states, state => _stops.Chance(state));
        var transitions = alphabet.Select(symbol => (PAutomaCSample.WordOf(symbol), Transitions(symbol, final)));
        return Automaton.ToGrammar(initial, transitions, final).WithEmptyProbability(initial * final);
    }

    private Matrix<double> Transitions(int symbol, Vector<double> final)
    {
        return Matrix<double>.Build.Dense(final.Count, final.Count, Weight);

        double Weight(int state, int next) =>
            (1 - final[state]) * _emissions.Chance(state, symbol) * _moves.Chance(state, symbol, next);
    }

    /// <summary>A sparse table of chances. The parts of a key past its length are zero.</summary>
    private sealed class Section(char letter, int keyLength)
    {
        public char Letter => letter;

        public int KeyLength => keyLength;

        public Dictionary<(int State, int Symbol, int Next), double> Entries { get; } = [];

        public bool IsHeadedBy(string text) => text.Length >= 2 && text[0] == letter && text[1] == ':';

        public double Chance(int state, int symbol = 0, int next = 0) =>
            Entries.GetValueOrDefault((state, symbol, next));
    }
}
