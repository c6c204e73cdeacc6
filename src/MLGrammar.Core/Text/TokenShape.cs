using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;

namespace MLGrammar.Text;

/// <summary>A token with each of its values replaced by <see cref="Placeholder"/>. Saved models depend on it.</summary>
/// <remarks>
/// A value is a number, a hexadecimal or random-looking id, or several of them joined by punctuation, which covers
/// times, dates, IP and MAC addresses and UUIDs. So <c>sshd[1993]:</c> has the shape <c>sshd[&lt;*&gt;]:</c>.
/// </remarks>
/// <param name="Text">The shape.</param>
/// <param name="Kind">What was replaced.</param>
internal readonly record struct TokenShape(string Text, ValueKind Kind)
{
    /// <summary>What log parsers write for a template's variable.</summary>
    public const string Placeholder = "<*>";

    /// <summary>Windows' event ids have up to five digits. Longer numbers are mostly times and sizes.</summary>
    private const int MaxCodeLength = 5;

    /// <summary>Shorter runs of the letters a to f may be words, such as "facade".</summary>
    private const int MinHexWordLength = 8;

    /// <summary>Matches all that a placeholder stands for if it has a digit, and a little more.</summary>
    private const string ValuePattern = "[-+.:/,_0-9A-Za-z]*[0-9][-+.:/,_0-9A-Za-z]*";

    private static readonly SearchValues<char> Joiners = SearchValues.Create("-+.:/,_");
    private static readonly SearchValues<char> HexDigits = SearchValues.Create("0123456789abcdefABCDEF");

    private static readonly SearchValues<char> Alphanumerics =
        SearchValues.Create("0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ");

    /// <summary>The token's shape, or null if it has no value in it.</summary>
    public static TokenShape? Of(ReadOnlySpan<char> token)
    {
        List<Range>? values = FindValues(token);
        if (values is null)
            return null;

        var text = new StringBuilder();
        Index written = 0;
        foreach (Range value in values)
        {
            text.Append(token[written..value.Start]).Append(Placeholder);
            written = value.End;
        }

        text.Append(token[written..]);
        return new TokenShape(text.ToString(), values.Count > 1 ? ValueKind.Compound : KindOf(token[values[0]]));
    }

    /// <summary>A regular expression for the tokens of a shape.</summary>
    public static string PatternOf(string shape) =>
        string.Join(ValuePattern, shape.Split(Placeholder).Select(Regex.Escape));

    private static ValueKind KindOf(ReadOnlySpan<char> value)
    {
        if (value.TrimStart('-').ContainsAny(Joiners))
            return ValueKind.Compound;

        return value.Length <= MaxCodeLength ? ValueKind.Short : ValueKind.Long;
    }

    private static List<Range>? FindValues(ReadOnlySpan<char> token)
    {
        List<Range>? values = null;
        int start = 0;
        while (start < token.Length)
        {
            int length = token[start..].IndexOfAnyExcept(Alphanumerics);
            int end = length < 0 ? token.Length : start + length;
            if (end > start && ValueInRun(token, start, end) is { } value)
            {
                values ??= [];
                Add(values, token, value);
            }

            start = end + 1;
        }

        return values;
    }

    /// <summary>The part of a run of letters and digits that is a value: all, its one number, or none.</summary>
    private static Range? ValueInRun(ReadOnlySpan<char> token, int start, int end)
    {
        ReadOnlySpan<char> run = token[start..end];
        ReadOnlySpan<char> unprefixed = run.StartsWith("0x") ? run[2..] : run;
        bool isHex = !unprefixed.ContainsAnyExcept(HexDigits);
        int first = run.IndexOfAnyInRange('0', '9');
        if (first < 0)
            return isHex && IsHexValue(token, start, end) ? start..end : null;

        int last = run.LastIndexOfAnyInRange('0', '9');
        bool hasSeveralNumbers = run[first..last].ContainsAnyExceptInRange('0', '9');
        return isHex || hasSeveralNumbers ? start..end : (start + first)..(start + last + 1);
    }

    /// <summary>Whether a run of the letters a to f is an id, or a group of a MAC address or UUID.</summary>
    private static bool IsHexValue(ReadOnlySpan<char> token, int start, int end)
    {
        int length = end - start;
        bool followsGroup = token[..start] is [.., var digit, ':' or '-'] && HexDigits.Contains(digit);
        bool leadsGroups = token[end..] is [':', var high, var low, ':', ..]
            && HexDigits.Contains(high)
            && HexDigits.Contains(low);
        bool isGroup = length is 2 or 4 && (followsGroup || leadsGroups) && token.ContainsAnyInRange('0', '9');
        return isGroup || length >= MinHexWordLength;
    }

    /// <summary>Joins a value to the last if only joiners part them, and otherwise gives it its minus sign.</summary>
    private static void Add(List<Range> values, ReadOnlySpan<char> token, Range value)
    {
        if (values.Count > 0 && !token[values[^1].End..value.Start].ContainsAnyExcept(Joiners))
        {
            values[^1] = values[^1].Start..value.End;
            return;
        }

        ReadOnlySpan<char> before = token[..value.Start];
        bool hasSign = before is ['-'] || (before is [.., var previous, '-'] && !char.IsLetterOrDigit(previous));
        values.Add(hasSign ? (before.Length - 1)..value.End : value);
    }
}
