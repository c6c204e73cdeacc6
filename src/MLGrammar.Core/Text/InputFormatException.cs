namespace MLGrammar;

/// <summary>Input that cannot be read. The message is one line: <c>name:line: cause</c>.</summary>
/// <param name="name">The file or other source.</param>
/// <param name="line">The line, counted from one; null if the fault is in no one line.</param>
/// <param name="cause">What is wrong.</param>
/// <param name="innerException">The error behind this one, if any.</param>
public sealed class InputFormatException(string name, int? line, string cause, Exception? innerException = null)
    : FormatException(line is null ? $"{name}: {cause}" : $"{name}:{line}: {cause}", innerException)
{
    private const int MaxExcerptLength = 40;
    private const string Ellipsis = "...";

    /// <summary>Gets the file or other source.</summary>
    public string Name => name;

    /// <summary>Gets the line, counted from one; null if the fault is in no one line.</summary>
    public int? Line => line;

    /// <summary>Gets what is wrong.</summary>
    public string Cause => cause;

    /// <summary>Quotes a piece of the input, shortened so that the message stays readable.</summary>
    internal static string Excerpt(ReadOnlySpan<char> text)
    {
        if (text.Length <= MaxExcerptLength)
            return $"'{text}'";

        return $"'{text[..(MaxExcerptLength - Ellipsis.Length)]}{Ellipsis}'";
    }
}
