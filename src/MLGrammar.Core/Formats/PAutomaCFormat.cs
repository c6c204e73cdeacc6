using System.Globalization;
using System.Text.RegularExpressions;
using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Model;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>The samples and the target machines of the PAutomaC competition (Verwer et al. 2014).</summary>
internal static partial class PAutomaCFormat
{
    private const string Sections = "IFST";

    /// <summary>The line that starts a machine.</summary>
    [GeneratedRegex(@"^I:\s*\(state\)$")]
    public static partial Regex MachineStart { get; }

    [GeneratedRegex(@"^\(\s*(?<index>[0-9]{1,6})(\s*,\s*(?<index>[0-9]{1,6}))*\s*\)\s*(?<weight>\S+)$")]
    private static partial Regex Entry { get; }

    /// <summary>A header with the numbers of strings and of symbols, then for each string its length and its symbols.</summary>
    public static IEnumerable<string[]> ReadSample(LineSource input)
    {
        (int Strings, int Symbols, int Line)? header = null;
        int read = 0;
        foreach (var (index, fields) in input.ReadLines().Select(Tokenizers.SplitAtWhiteSpace).Index().Where(line => line.Item.Length > 0))
        {
            int line = index + 1;
            int[] numbers = Array.ConvertAll(fields, field => int.TryParse(field, NumberStyles.None, CultureInfo.InvariantCulture, out int number)
                ? number
                : throw input.Error(line, $"a PAutomaC sample holds only whole numbers that are not negative, but found {InputFormatException.Excerpt(field)}"));
            if (header is not { } declared)
            {
                header = numbers is [var strings, var symbols] ? (strings, symbols, line) : throw input.Error(line, "expected PAutomaC's header: the number of strings and the number of symbols");
                continue;
            }

            if (numbers[0] != numbers.Length - 1)
                throw input.Error(line, $"the line gives the length {numbers[0]}, but has {numbers.Length - 1} symbols after it");
            if (numbers.Skip(1).DefaultIfEmpty(-1).Max() is var largest && largest >= declared.Symbols)
                throw input.Error(line, $"the symbol {largest} is not under {declared.Symbols}, which is the header's number of symbols");
            read++;
            yield return Array.ConvertAll(numbers[1..], Word);
        }

        if (read != header?.Strings)
            throw input.Error(header?.Line, header is null ? "the file is empty, without even PAutomaC's header" : $"the header promises {header.Value.Strings} strings, but there are {read}");
    }

    /// <summary>The chances that a state starts (I) and stops (F), and, if it goes on, of each symbol (S) and then of each next state (T).</summary>
    public static GrammarData ReadMachine(LineSource input)
    {
        Dictionary<(int State, int Symbol, int Next), double>[] tables = ReadTables(input);
        var (starts, stops, symbols, moves) = (tables[0], tables[1], tables[2], tables[3]);
        if (Array.FindIndex(tables, table => table.Count == 0) is >= 0 and int missing)
            throw input.Error(null, $"the PAutomaC machine has no entry under {Sections[missing]}:");
        int states = 1 + tables.SelectMany(table => table.Keys).Max(key => Math.Max(key.State, key.Next));
        int[] alphabet = [.. symbols.Keys.Select(key => key.Symbol).Distinct().Order()];
        if ((double)alphabet.Length * (states + 1) * (states + 1) > Limits.Weights)
            throw input.Error(null, $"with {states} states and {alphabet.Length} symbols the machine has more than {Limits.Weights} weights, which is the limit");

        Vector<double> initial = Vector<double>.Build.Dense(states, state => starts.GetValueOrDefault((state, 0, 0))), final = Vector<double>.Build.Dense(states, state => stops.GetValueOrDefault((state, 0, 0)));
        return Automaton.ToGrammar(initial, alphabet.Select(symbol => (Word(symbol), Transitions(symbol))), final).WithEmptyProbability(initial * final);

        Matrix<double> Transitions(int symbol) =>
            Matrix<double>.Build.Dense(states, states, (state, next) => (1 - final[state]) * symbols.GetValueOrDefault((state, symbol, 0)) * moves.GetValueOrDefault((state, symbol, next)));
    }

    private static string Word(int symbol) => symbol.ToString(CultureInfo.InvariantCulture);

    private static Dictionary<(int, int, int), double>[] ReadTables(LineSource input)
    {
        Dictionary<(int, int, int), double>[] tables = [[], [], [], []];
        int section = 0;
        foreach (var (index, text) in input.ReadLines().Select(line => line.Trim()).Index().Where(line => line.Item is not ([] or ['#', ..])))
        {
            if (text is [var letter, ':', ..] && Sections.Contains(letter))
            {
                section = Sections.IndexOf(letter);
                continue;
            }

            Match entry = Entry.Match(text);
            int[] key = [.. entry.Groups["index"].Captures.Select(capture => int.Parse(capture.Value, CultureInfo.InvariantCulture))];
            if (key.Length != Math.Max(1, section))
                throw input.Error(index + 1, $"expected an entry such as ({string.Join(',', Enumerable.Range(0, Math.Max(1, section)))}) 0.5, but found {InputFormatException.Excerpt(text)}");
            if (!double.TryParse(entry.Groups["weight"].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out double weight) || weight is not (>= 0 and <= 1))
                throw input.Error(index + 1, $"expected a probability from 0 to 1, but found {InputFormatException.Excerpt(entry.Groups["weight"].Value)}");
            if (!tables[section].TryAdd((key[0], key.ElementAtOrDefault(1), key.ElementAtOrDefault(2)), weight))
                throw input.Error(index + 1, $"({string.Join(',', key)}) is given twice under {Sections[section]}:");
        }

        return tables;
    }
}
