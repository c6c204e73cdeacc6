namespace MLGrammar.Text.Raw;

/// <summary>The kinds of writing that a segmenter tells apart. Saved models depend on the numbers.</summary>
internal enum Script
{
    /// <summary>A space, a mark, or the edge of a word.</summary>
    Edge,
    Spaced,
    Digit,
    Han,
    Hiragana,
    Katakana,

    /// <summary>Thai, Lao, Tibetan, Burmese or Khmer.</summary>
    SoutheastAsian,
}

/// <summary>Finds the script of a character.</summary>
internal static class Scripts
{
    public const int Count = (int)Script.SoutheastAsian + 1;

    public static bool IsUnspaced(char character) => Of(character) >= Script.Han;

    public static Script Of(char character) => character switch
    {
        (>= '\u3400' and <= '\u9FFF') or (>= '\uF900' and <= '\uFAFF') or '々' or '〇' => Script.Han,
        >= '\uD840' and <= '\uD888' => Script.Han,
        >= '\u3041' and <= '\u309F' => Script.Hiragana,
        >= '\u30A1' and <= '\u30FF' and not '・' => Script.Katakana,
        (>= '\u0E00' and <= '\u109F') or (>= '\u1780' and <= '\u17FF') => Script.SoutheastAsian,
        _ when char.IsDigit(character) => Script.Digit,
        _ => char.IsLetter(character) ? Script.Spaced : Script.Edge,
    };
}
