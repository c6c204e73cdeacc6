using System.Globalization;
using MLGrammar.Trees;

namespace MLGrammar.Evaluation;

/// <summary>The settings of a .prm file, with EVALB's defaults for those that it leaves out.</summary>
internal sealed class EvalbParameters
{
    private readonly HashSet<(string, string)> _equalLabels = [];
    private readonly HashSet<(string, string)> _equalWords = [];

    public EvalbParameters(TextInput input)
    {
        foreach (var (index, line) in input.ReadLines().Index())
        {
            if (!TryRead(TextInput.Tokenize(line)))
            {
                string found = InputFormatException.Excerpt(line.Trim());
                throw input.Error(
                    index + 1,
                    $"expected a parameter of EVALB and its value, such as CUTOFF_LEN 40, but found {found}");
            }
        }
    }

    /// <summary>MAX_ERROR: how many sentences may differ in their words before scoring stops.</summary>
    public int MaxErrors { get; private set; } = 10;

    /// <summary>CUTOFF_LEN: the longest sentence that counts in the second summary.</summary>
    public int CutoffLength { get; private set; } = 40;

    /// <summary>LABELED: whether two brackets need the same label to match.</summary>
    public bool IsLabelled { get; private set; } = true;

    /// <summary>DELETE_LABEL: the labels of brackets, and the tags of words, that are not scored.</summary>
    public HashSet<string> Deleted { get; } = [];

    /// <summary>DELETE_LABEL_FOR_LENGTH: the tags of words that do not count towards a sentence's length.</summary>
    public HashSet<string> DeletedForLength { get; } = [];

    /// <summary>QUOTE_LABEL: the tags under which a quote that only one tree deletes is put back.</summary>
    public HashSet<string> QuoteLabels { get; } = [];

    public bool SameLabel(string one, string other) => AreEquivalent(one, other, _equalLabels);

    public bool SameWord(string one, string other) => AreEquivalent(one, other, _equalWords);

    /// <summary>As in EVALB, equivalence is symmetric but not transitive.</summary>
    private static bool AreEquivalent(string one, string other, HashSet<(string, string)> pairs) =>
        one == other || pairs.Contains((one, other)) || pairs.Contains((other, one));

    private static bool TryParseCount(string text, out int count) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out count);

    /// <summary>Takes in the fields of one line, or returns false if they are not understood.</summary>
    private bool TryRead(string[] fields)
    {
        if (fields.Length == 0 || fields[0].StartsWith('#'))
            return true;

        switch (fields)
        {
            case ["DEBUG", _]:
                break;
            case ["MAX_ERROR", var text] when TryParseCount(text, out int maxErrors):
                MaxErrors = maxErrors;
                break;
            case ["CUTOFF_LEN", var text] when TryParseCount(text, out int cutoffLength):
                CutoffLength = cutoffLength;
                break;
            case ["LABELED", var text] when TryParseCount(text, out int flag):
                IsLabelled = flag != 0;
                break;
            case ["DELETE_LABEL"]:
                Deleted.Add("");
                break;
            case ["DELETE_LABEL", var label]:
                Deleted.Add(label);
                break;
            case ["DELETE_LABEL_FOR_LENGTH", var label]:
                DeletedForLength.Add(label);
                break;
            case ["QUOTE_LABEL", var label]:
                QuoteLabels.Add(label);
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
