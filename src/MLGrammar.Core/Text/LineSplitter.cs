using System.Text;

namespace MLGrammar.Text;

/// <summary>Decodes bytes and cuts them at line breaks, in constant memory however long a line is.</summary>
/// <remarks>
/// It reads only when it has nothing left to give, so a line in a pipe is given as soon as it has arrived. That is why
/// a carriage return ends its line at once, and a line feed after it is dropped later.
/// </remarks>
internal static class LineSplitter
{
    /// <summary>Small enough that a piece stays out of the large object heap.</summary>
    private const int BufferSize = 1 << 15;

    public static IEnumerable<LinePiece> Split(Stream bytes, Encoding encoding)
    {
        int line = 1;
        bool isInLine = false;

        // What to drop if it comes next: the byte order mark at the start, and a line feed after a carriage return.
        char? redundant = LineSource.ByteOrderMark;
        foreach (ReadOnlyMemory<char> block in Decode(bytes, encoding))
        {
            ReadOnlyMemory<char> rest = block;
            while (!rest.IsEmpty)
            {
                if (rest.Span[0] == redundant)
                    rest = rest[1..];
                redundant = null;
                if (rest.IsEmpty)
                    break;

                int end = rest.Span.IndexOfAny('\r', '\n');
                isInLine = end < 0;
                if (isInLine)
                {
                    yield return new LinePiece(rest.ToString(), line, EndsLine: false, encoding);
                    break;
                }

                yield return new LinePiece(rest[..end].ToString(), line, EndsLine: true, encoding);
                line++;
                redundant = rest.Span[end] == '\r' ? '\n' : null;
                rest = rest[(end + 1)..];
            }
        }

        if (isInLine)
            yield return new LinePiece("", line, EndsLine: true, encoding);
    }

    /// <summary>The characters of each read, in a buffer that the next overwrites.</summary>
    private static IEnumerable<ReadOnlyMemory<char>> Decode(Stream bytes, Encoding encoding)
    {
        Decoder decoder = encoding.GetDecoder();
        byte[] buffer = new byte[bytes is MemoryStream ? Math.Clamp(bytes.Length, 1, BufferSize) : BufferSize];
        char[] characters = new char[encoding.GetMaxCharCount(buffer.Length) + sizeof(int)];
        int count;
        do
        {
            count = bytes.Read(buffer);
            int decoded = decoder.GetChars(buffer, 0, count, characters, 0, flush: count == 0);
            yield return characters.AsMemory(0, decoded);
        }
        while (count > 0);
    }
}
