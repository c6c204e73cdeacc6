using System.Text;

namespace MLGrammar.Text;

/// <summary>Gives an accented letter one spelling, so that words that look the same are the same.</summary>
internal static class Accents
{
    /// <summary>Puts text in Unicode's composed form, NFC.</summary>
    public static string Compose(string text)
    {
        if (Ascii.IsValid(text))
            return text;

        // Normalisation throws on U+FFFE and on half a surrogate pair, which enumerates as U+FFFD.
        bool isIllFormed = text.EnumerateRunes().Any(rune => rune.Value is 0xFFFD or 0xFFFE);
        return isIllFormed ? text : text.Normalize();
    }
}
