using System.Globalization;
using System.Text;

namespace MLGrammar.Trees;

/// <summary>Spells out what a terminal would obey, XML would refuse, or a reader would not see.</summary>
internal static class VisibleText
{
    public static string Of(string text) => string.Concat(text.EnumerateRunes().Select(Spell));

    private static string Spell(Rune rune)
    {
        if (rune.Value == ' ')
            return "␣";

        bool setsDirection = rune.Value is (>= 0x202A and <= 0x202E) or (>= 0x2066 and <= 0x2069);
        bool isNoncharacter = rune.Value is 0xFFFE or 0xFFFF;
        if (Rune.IsControl(rune) || Rune.IsWhiteSpace(rune) || setsDirection || isNoncharacter)
            return string.Create(CultureInfo.InvariantCulture, $"\\u{rune.Value:X4}");

        return rune.ToString();
    }
}
