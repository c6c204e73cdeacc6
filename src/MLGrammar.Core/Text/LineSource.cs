using System.Text;

namespace MLGrammar.Text;

/// <summary>Named bytes, read as lines of text. Every reader of a format takes its input from one of these.</summary>
/// <remarks>Reading is lazy and opens the bytes anew each time. Lines are numbered from one.</remarks>
/// <param name="Name">What error messages call the source.</param>
/// <param name="Open">Opens the bytes. The stream is disposed after reading.</param>
internal sealed record LineSource(string Name, Func<Stream> Open)
{
    public const char ByteOrderMark = '\uFEFF';

    private const string LongLineToken = "TooLong";

    /// <summary>Stands for a line past the limit. It has too many tokens for a chart, however it is split.</summary>
    public static string LongLine { get; } =
        string.Join(' ', Enumerable.Repeat(LongLineToken, Limits.SentenceLength + 1));

    /// <summary>The encoding of bytes that have no byte-order mark. It comes from <see cref="Encodings"/>.</summary>
    public Encoding Encoding { get; init; } = Encodings.Utf8;

    /// <summary>Takes each warning, as one line that names the source.</summary>
    public Action<string>? Warnings { get; init; }

    /// <summary>Whether a line past the limit is read as <see cref="LongLine"/>. Otherwise it is an error.</summary>
    public bool ReplacesLongLines { get; init; }

    /// <summary>The text of an <see cref="OpenedSource"/>, which is read in place of opening the bytes again.</summary>
    public IEnumerable<LinePiece>? Opened { get; init; }

    /// <summary>Whether the bytes come from a pipe, whose writer may be waiting, so no reader may look ahead.</summary>
    public bool IsLive { get; init; }

    /// <summary>Whether undecodable bytes are let by, for the reader to check where it matters.</summary>
    public bool KeepsUndecodable { get; init; }

    /// <summary>Whether accents stay as written, for a reader that shows the user's own text.</summary>
    public bool KeepsAccents { get; init; }

    /// <summary>Whether accents stay as written, and lines have any length, as in a string from the program.</summary>
    private bool IsVerbatim { get; init; }

    /// <summary>Whether tokens are those of <see cref="LongLine"/>, which even an automaton must not read.</summary>
    public static bool IsLongLine(List<ReadOnlyMemory<char>> tokens) =>
        tokens.Count == Limits.SentenceLength + 1 && tokens.TrueForAll(token => token.Span is LongLineToken);

    public static LineSource FromString(string text, string name = "text")
    {
        byte[] bytes = Encoding.UTF8.GetBytes(text);
        return new LineSource(name, () => new MemoryStream(bytes)) { IsVerbatim = true };
    }

    /// <summary>Reads the text in pieces of bounded length, which the caller must <see cref="Check"/>.</summary>
    public IEnumerable<LinePiece> ReadPieces() => Opened ?? ReadPieces(opened: null);

    /// <summary>The same from bytes that are open already or, given null, from bytes opened anew.</summary>
    public IEnumerable<LinePiece> ReadPieces(Stream? opened)
    {
        using Stream raw = opened ?? Open();
        var (bytes, encoding) = ByteInput.Open(raw, Encoding, cause => Error(null, cause));
        using (bytes)
        {
            foreach (LinePiece piece in LineSplitter.Split(bytes, encoding))
                yield return piece;
        }
    }

    /// <summary>Reads the whole text with its line breaks and accents as they are.</summary>
    public string ReadAllText()
    {
        using Stream raw = Open();
        var (bytes, encoding) = ByteInput.Open(raw, Encoding, cause => Error(null, cause));
        using var reader = new StreamReader(bytes, encoding, detectEncodingFromByteOrderMarks: false);
        var text = new StringBuilder();
        Span<char> buffer = stackalloc char[4096];
        for (int count; (count = reader.Read(buffer)) > 0;)
        {
            if (text.Append(buffer[..count]).Length > Limits.LineLength)
                throw Error(null, $"the text has more than {Limits.LineLength} characters, which is the limit");
        }

        string whole = text.ToString().TrimStart(ByteOrderMark);
        foreach (var (index, line) in whole.Split('\n').Index())
            RequireText(line, index + 1, encoding);
        return whole;
    }

    /// <summary>Reads every line, blank ones too.</summary>
    public IEnumerable<string> ReadLines()
    {
        var start = new StringBuilder();
        bool isSkipping = false;
        foreach (LinePiece piece in ReadPieces())
        {
            if (isSkipping)
            {
                isSkipping = !piece.EndsLine;
            }
            else if (!IsVerbatim && start.Length + piece.Text.Length > Limits.LineLength)
            {
                yield return ReplaceLongLine(piece.Line);
                start.Clear();
                isSkipping = !piece.EndsLine;
            }
            else if (piece.EndsLine)
            {
                string line = start.Length == 0 ? piece.Text : start.Append(piece.Text).ToString();
                start.Clear();
                yield return Check(piece with { Text = line });
            }
            else
            {
                start.Append(piece.Text);
            }
        }
    }

    /// <summary>Refuses what is not text, and gives the rest in its one spelling.</summary>
    public string Check(LinePiece piece)
    {
        RequireText(piece.Text, piece.Line, piece.Encoding);

        // Files that were joined end to end keep a byte-order mark at each seam.
        string text = piece.Text.TrimStart(ByteOrderMark);
        return IsVerbatim || KeepsAccents ? text : Accents.Compose(text);
    }

    /// <summary>Gives <see cref="LongLine"/> with a warning, if that is allowed.</summary>
    public string ReplaceLongLine(int line)
    {
        string cause = $"the line has more than {Limits.LineLength} characters, which is the limit";
        if (!ReplacesLongLines)
            throw Error(line, cause);

        Warn(line, $"{cause}; it is not read, and counts as a sentence that is too long");
        return LongLine;
    }

    /// <summary>How many items a reader may examine before it gives the first.</summary>
    public int SampleSize(int wanted) => IsLive ? 1 : wanted;

    /// <summary>Reports something about one line or, given null, the source as a whole.</summary>
    public void Warn(int? line, string cause) =>
        Warnings?.Invoke(line is null ? $"{Name}: {cause}" : $"{Name}:{line}: {cause}");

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

        if (!KeepsUndecodable)
            RequireDecoded(text, line, encoding);
    }

    public void RequireDecoded(string text, int line, Encoding encoding)
    {
        if (text.Contains(Encodings.Undecodable))
        {
            throw Error(
                line,
                $"the bytes are not {encoding.WebName.ToUpperInvariant()}; "
                + "save the text as UTF-8, or name its encoding, such as windows-1252");
        }
    }
}
