using System.Globalization;
using System.Text;

namespace MLGrammar.Text;

/// <summary>Gives one spelling to the many that typesetters and keyboards have for a word.</summary>
/// <remarks>
/// The tables are our own, not the system's, so a model reads text alike on every machine. Saved tokenizers depend on
/// them.
/// </remarks>
internal static class PlainSpelling
{
    private const char FirstFullWidth = '！';
    private const char LastFullWidth = '～';
    private const char FirstHalfWidth = '｡';

    /// <summary>The usual forms of the half-width characters from U+FF61 on.</summary>
    private const string HalfWidthKana =
        "。「」、・ヲァィゥェォャュョッーアイウエオカキクケコサシスセソタチツテト"
        + "ナニヌネノハヒフヘホマミムメモヤユヨラリルレロワン\u3099\u309A";

    /// <summary>From here to the next, alphabets of 52 letters follow each other: bold, italic and so on.</summary>
    private const int FirstStyledLetter = 0x1D400;
    private const int LastStyledLetter = 0x1D6A3;
    private const string Alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

    /// <summary>The plain form of a character, where that is one character.</summary>
    public static char Of(char character) => character switch
    {
        '’' or '‘' or '‚' or '‛' or '´' or '`' or 'ʼ' or '′' or '‹' or '›' or '＇' => '\'',
        '“' or '”' or '„' or '‟' or '«' or '»' or '″' => '"',
        '‐' or '‑' or '‒' or '−' => '-',
        '―' => '—',
        'µ' => 'μ',
        >= FirstFullWidth and <= LastFullWidth => (char)(character - FirstFullWidth + '!'),
        >= FirstHalfWidth and <= 'ﾟ' => HalfWidthKana[character - FirstHalfWidth],
        _ => character,
    };

    /// <summary>The word with plain marks and letters, composed accents, and nothing invisible.</summary>
    public static string Of(string word)
    {
        if (Ascii.IsValid(word))
            return word.Replace('`', '\'').Replace(@"\/", "/", StringComparison.Ordinal);

        var plain = new StringBuilder(word.Length);
        foreach (Rune rune in word.EnumerateRunes())
            plain.Append(Of(rune));

        return plain.Length == 0 ? word : Accents.Compose(plain.ToString());
    }

    /// <summary>The plain spelling without regard to case. Letters that share a capital are one letter.</summary>
    public static string Caseless(string word)
    {
        string lower = Of(word).ToLowerInvariant();
        if (Ascii.IsValid(lower))
            return lower;

        return lower.Replace('İ', 'i').Replace('ı', 'i').Replace('ς', 'σ').Replace("ß", "ss");
    }

    private static string Of(Rune rune) => rune.Value switch
    {
        'ﬀ' => "ff",
        'ﬁ' => "fi",
        'ﬂ' => "fl",
        'ﬃ' => "ffi",
        'ﬄ' => "ffl",
        'ﬅ' or 'ﬆ' => "st",
        'ĳ' => "ij",
        'Ĳ' => "IJ",
        '…' => "...",
        >= FirstStyledLetter and <= LastStyledLetter =>
            Alphabet.Substring((rune.Value - FirstStyledLetter) % Alphabet.Length, 1),
        _ when Rune.GetUnicodeCategory(rune) == UnicodeCategory.Format => "",
        _ when rune.IsBmp => $"{Of((char)rune.Value)}",
        _ => rune.ToString(),
    };
}
