using System.Globalization;
using MLGrammar.Trees;

namespace MLGrammar.Evaluation;

/// <summary>The settings of a .prm file, with EVALB's defaults for those that it leaves out.</summary>
internal sealed class EvalbParameters
{
    private readonly HashSet<(string, string)> _equalLabels = [], _equalWords = [];

    public EvalbParameters(TextInput input)
    {
        foreach (var (index, line) in input.ReadLines().Index())
        {
            if (!TryRead(TextInput.Tokenize(line)))
                throw input.Error(index + 1, $"expected a parameter of EVALB and its value, such as CUTOFF_LEN 40, but found {InputFormatException.Excerpt(line.Trim())}");
        }
    }

    public int MaxErrors { get; private set; } = 10;

    public int CutoffLength { get; private set; } = 40;

    public bool IsLabelled { get; private set; } = true;

    public HashSet<string> Deleted { get; } = [];

    public HashSet<string> DeletedForLength { get; } = [];

    /// <summary>As in EVALB, equivalence is symmetric but not transitive.</summary>
    public bool SameLabel(string one, string other) => one == other || _equalLabels.Contains((one, other)) || _equalLabels.Contains((other, one));

    public bool SameWord(string one, string other) => one == other || _equalWords.Contains((one, other)) || _equalWords.Contains((other, one));

    private bool TryRead(string[] fields)
    {
        int number = fields is [_, var text] && int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int value) ? value : -1;
        switch (fields)
        {
            case [] or [['#', ..], ..] or ["DEBUG", _]:
                break;
            case ["MAX_ERROR", _] when number >= 0:
                MaxErrors = number;
                break;
            case ["CUTOFF_LEN", _] when number >= 0:
                CutoffLength = number;
                break;
            case ["LABELED", _] when number >= 0:
                IsLabelled = number != 0;
                break;
            case ["DELETE_LABEL", .. { Length: <= 1 } label]:
                Deleted.Add(string.Concat(label));
                break;
            case ["DELETE_LABEL_FOR_LENGTH", var label]:
                DeletedForLength.Add(label);
                break;
            case ["EQ_LABEL", var one, var other]:
                _equalLabels.Add((one, other));
                break;
            case ["EQ_WORD", var one, var other]:
                _equalWords.Add((PennFormat.Unescape(one), PennFormat.Unescape(other)));
                break;
            default:
                return false;
        }

        return true;
    }
}
