namespace MLGrammar.Model;

/// <summary>Names the classes of a word by its shape and ending alone, so that no language is assumed.</summary>
/// <remarks>
/// From narrow to wide, "Running" is in &lt;unk:A:ing&gt;, &lt;unk:A:ng&gt;, &lt;unk:A:g&gt;, &lt;unk:A&gt; and
/// &lt;unk&gt;. The shape is the word's casing, then 0 if it has a digit, then - if it has a hyphen. Saved models
/// depend on these names.
/// </remarks>
internal static class WordClasses
{
    /// <summary>The widest class, which holds every word.</summary>
    public const string Any = "<unk>";

    /// <summary>How many classes a word has: one for each length of ending, its bare shape, and the widest.</summary>
    public const int Levels = MaxEndingLength + 2;

    /// <summary>A size of buffer that holds any name.</summary>
    public const int MaxNameLength = 20;

    private const string Prefix = "<unk:";
    private const int MaxEndingLength = 3;

    /// <summary>An ending leaves at least so many characters before it.</summary>
    private const int MinStemLength = 2;

    public static string Name(string word, int level, bool isFirst = false) =>
        Name(word, level, isFirst, stackalloc char[MaxNameLength]).ToString();

    /// <summary>Names a word's class without allocating.</summary>
    /// <param name="word">The word.</param>
    /// <param name="level">Zero for the narrowest class, up to one less than <see cref="Levels"/>.</param>
    /// <param name="isFirst">Whether the word starts its sentence.</param>
    /// <param name="buffer">Room for the name.</param>
    public static ReadOnlySpan<char> Name(ReadOnlySpan<char> word, int level, bool isFirst, Span<char> buffer)
    {
        if (level == Levels - 1)
            return Any;

        Span<char> ending = stackalloc char[EndingLength(word, MaxEndingLength - level)];
        word[^ending.Length..].ToLowerInvariant(ending);
        string colon = ending.IsEmpty ? "" : ":";

        // A capital says less at the start of a sentence, so there it has classes of its own.
        var (casing, digit, hyphen) = Shape(word);
        string place = isFirst && casing == "A" ? "^" : "";

        buffer.TryWrite($"{Prefix}{place}{casing}{digit}{hyphen}{colon}{ending}>", out int length);
        return buffer[..length];
    }

    public static bool IsClass(string word) =>
        word == Any || (word.StartsWith(Prefix, StringComparison.Ordinal) && word.EndsWith('>'));

    /// <summary>The ending that a class's name gives, which may be empty.</summary>
    public static ReadOnlySpan<char> EndingOf(string wordClass)
    {
        int colon = wordClass.LastIndexOf(':');
        return colon < Prefix.Length ? [] : wordClass.AsSpan()[(colon + 1)..^1];
    }

    /// <summary>The number of letters at the end of a word, up to a maximum.</summary>
    private static int EndingLength(ReadOnlySpan<char> word, int maxLength)
    {
        int limit = Math.Min(maxLength, word.Length - MinStemLength);
        int length = 0;
        while (length < limit && char.IsLetter(word[^(length + 1)]))
            length++;

        return length;
    }

    private static (string Casing, string Digit, string Hyphen) Shape(ReadOnlySpan<char> word)
    {
        int letters = 0;
        int capitals = 0;
        int digits = 0;
        foreach (char character in word)
        {
            letters += char.IsLetter(character) ? 1 : 0;
            capitals += char.IsUpper(character) ? 1 : 0;
            digits += char.IsDigit(character) ? 1 : 0;
        }

        bool isPunctuation = letters + digits == 0;
        if (isPunctuation)
            return (".", "", "");

        string digit = digits > 0 ? "0" : "";
        string hyphen = word.Contains('-') ? "-" : "";
        return (Casing(letters, capitals), digit, hyphen);
    }

    private static string Casing(int letters, int capitals)
    {
        if (letters == 0)
            return "";
        if (capitals == 0)
            return "a";

        bool isAllCapitals = capitals == letters && letters > 1;
        return isAllCapitals ? "AA" : "A";
    }
}
