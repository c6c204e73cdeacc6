namespace MLGrammar.Model;

/// <summary>
/// Names the classes of a word from narrow to wide, by shape and ending alone, so that no language is assumed:
/// "Running" is in &lt;unk:A:ing&gt;, &lt;unk:A:ng&gt;, &lt;unk:A:g&gt;, &lt;unk:A&gt; and &lt;unk&gt;. Saved models depend on these names.
/// </summary>
internal static class WordClasses
{
    public const string Any = "<unk>";
    public const int Levels = 5;
    public const int LongestName = 20;

    public static string Name(string word, int level, bool isFirst = false) => Name(word, level, isFirst, stackalloc char[LongestName]).ToString();

    /// <summary>A capital says less at the start of a sentence, so there it has classes of its own, marked ^.</summary>
    public static ReadOnlySpan<char> Name(ReadOnlySpan<char> word, int level, bool isFirst, Span<char> buffer)
    {
        if (level == Levels - 1)
            return Any;
        int endingLength = 0;
        while (endingLength < Math.Min(Levels - 2 - level, word.Length - 2) && char.IsLetter(word[^(endingLength + 1)]))
            endingLength++;
        Span<char> ending = stackalloc char[endingLength];
        word[^ending.Length..].ToLowerInvariant(ending);
        var (letters, digits, dash) = Shape(word);
        buffer.TryWrite($"<unk:{(isFirst && letters == "A" ? "^" : "")}{letters}{digits}{dash}{(endingLength > 0 ? ":" : "")}{ending}>", out int length);
        return buffer[..length];
    }

    public static bool IsClass(string word) => word == Any || (word.StartsWith("<unk:", StringComparison.Ordinal) && word.EndsWith('>'));

    private static (string Letters, string Digits, string Dash) Shape(ReadOnlySpan<char> word)
    {
        int letters = 0, capitals = 0, digits = 0;
        foreach (char character in word)
        {
            letters += char.IsLetter(character) ? 1 : 0;
            capitals += char.IsUpper(character) ? 1 : 0;
            digits += char.IsDigit(character) ? 1 : 0;
        }

        string casing = letters == 0 ? (digits == 0 ? "." : "") : capitals == 0 ? "a" : capitals == letters && letters > 1 ? "AA" : "A";
        return (casing, digits > 0 ? "0" : "", letters + digits > 0 && word.Contains('-') ? "-" : "");
    }
}
