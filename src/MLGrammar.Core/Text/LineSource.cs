using System.Text;

namespace MLGrammar.Text;

/// <summary>Named bytes, read as lines of text. Every reader of a format takes its input from one of these.</summary>
/// <remarks>Reading is lazy and opens the bytes anew each time. Lines are numbered from one.</remarks>
/// <param name="Name">What error messages call the source.</param>
/// <param name="Open">Opens the bytes. The stream is disposed after reading.</param>
internal sealed record LineSource(string Name, Func<Stream> Open)
{
    private const char ByteOrderMark = '\uFEFF';

    /// <summary>The encoding of bytes that have no byte-order mark. It comes from <see cref="Encodings"/>.</summary>
    public Encoding Encoding { get; init; } = Encodings.Utf8;

    /// <summary>Whether accents stay as written. A string from the program is taken as it is.</summary>
    private bool IsVerbatim { get; init; }

    public static LineSource FromString(string text, string name = "text")
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        return new LineSource(name, () => new MemoryStream(bytes)) { IsVerbatim = true };
    }

    /// <summary>Reads every line, blank ones too.</summary>
    public IEnumerable<string> ReadLines()
    {
        using StreamReader reader = ByteInput.Open(Open(), Encoding, cause => Error(null, cause));
        for (int number = 1; reader.ReadLine() is { } line; number++)
        {
            RequireText(line, number, reader.CurrentEncoding);

            // Files that were joined end to end keep a byte-order mark at each seam.
            string text = line.TrimStart(ByteOrderMark);
            yield return IsVerbatim ? text : Accents.Compose(text);
        }
    }

    /// <summary>Reads every line with its number.</summary>
    public IEnumerable<(string Text, int Line)> ReadNumberedLines() =>
        ReadLines().Select((text, index) => (text, index + 1));

    /// <summary>Reads the lines that hold more than white space.</summary>
    public IEnumerable<(string Text, int Line)> ReadNonBlankLines() =>
        ReadNumberedLines().Where(line => !string.IsNullOrWhiteSpace(line.Text));

    /// <summary>Reads, trimmed, the lines that are neither blank nor comments, which start with #.</summary>
    public IEnumerable<(string Text, int Line)> ReadDataLines() => ReadNonBlankLines()
        .Select(line => line with { Text = line.Text.Trim() })
        .Where(line => !line.Text.StartsWith('#'));

    /// <summary>Makes the error for a fault in one line or, given null, in the source as a whole.</summary>
    public InputFormatException Error(int? line, string cause) => new(Name, line, cause);

    private void RequireText(string text, int line, Encoding encoding)
    {
        if (text.Contains('\0'))
        {
            throw Error(
                line,
                "found a NUL byte: this is not text, or it is UTF-16 without a byte-order mark; "
                + "save it as UTF-8, or name its encoding");
        }

        if (text.Contains(Encodings.Undecodable))
        {
            throw Error(
                line,
                $"the bytes are not {encoding.WebName.ToUpperInvariant()}; "
                + "save the text as UTF-8, or name its encoding, such as windows-1252");
        }
    }
}
