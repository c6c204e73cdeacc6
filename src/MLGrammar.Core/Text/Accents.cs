using System.Text;

namespace MLGrammar.Text;

/// <summary>Gives an accented letter one spelling, so that words that look the same are the same.</summary>
internal static class Accents
{
    /// <summary>In globalization-invariant mode, the runtime's normalisation silently does nothing.</summary>
    private static readonly bool RuntimeNormalizes = "e\u0301".Normalize().Length == 1;

    /// <summary>Puts text in Unicode's composed form, NFC.</summary>
    public static string Compose(string text)
    {
        if (IsLeftAlone(text))
            return text;

        return RuntimeNormalizes ? text.Normalize() : CanonicalForms.Compose(text);
    }

    /// <summary>Puts text in Unicode's decomposed form, NFD.</summary>
    public static string Decompose(string text)
    {
        if (IsLeftAlone(text))
            return text;

        return RuntimeNormalizes ? text.Normalize(NormalizationForm.FormD) : CanonicalForms.Decompose(text);
    }

    /// <summary>Normalisation throws on U+FFFE and on half a surrogate pair, which enumerates as U+FFFD.</summary>
    private static bool IsLeftAlone(string text) =>
        Ascii.IsValid(text) || text.EnumerateRunes().Any(rune => rune.Value is 0xFFFD or 0xFFFE);
}
