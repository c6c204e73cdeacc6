using System.Text;

namespace MLGrammar.Text;

/// <summary>Opens bytes as text by what they start with: gzip's signature, then a byte-order mark.</summary>
internal static class ByteInput
{
    /// <summary>The length of the longest signature, which is UTF-32's byte-order mark.</summary>
    private const int MaxSignatureLength = 4;

    /// <summary>The encodings with a byte-order mark. The longest come first, since UTF-16's starts UTF-32's.</summary>
    private static readonly Encoding[] MarkedEncodings =
    [
        Encoding.UTF32,
        new UTF32Encoding(bigEndian: true, byteOrderMark: true),
        Encoding.UTF8,
        Encoding.Unicode,
        Encoding.BigEndianUnicode,
    ];

    private static ReadOnlySpan<byte> GzipSignature => [0x1F, 0x8B];

    /// <summary>The first bytes of gzip's signature and of all the byte-order marks.</summary>
    private static ReadOnlySpan<byte> SignatureStarts => [0x00, 0x1F, 0xEF, 0xFE, 0xFF];

    /// <param name="source">The bytes, which are disposed with the result.</param>
    /// <param name="unmarked">The encoding if there is no mark. A marked one treats bad bytes as this does.</param>
    /// <param name="fault">Makes the error for damaged gzip data from its cause.</param>
    public static (Stream Bytes, Encoding Encoding) Open(
        Stream source, Encoding unmarked, Func<string, Exception> fault)
    {
        var (head, bytes) = Peek(source);
        if (head.AsSpan().StartsWith(GzipSignature))
            (head, bytes) = Peek(new CheckedGzipStream(new CountingStream(bytes), fault));

        Encoding? marked = Array.Find(MarkedEncodings, candidate => head.AsSpan().StartsWith(candidate.Preamble));
        Encoding encoding = marked is null
            ? unmarked
            : Encoding.GetEncoding(marked.CodePage, unmarked.EncoderFallback, unmarked.DecoderFallback);
        return (bytes, encoding);
    }

    /// <summary>Reads the first bytes of a stream that may not seek, and gives a stream that still has them.</summary>
    private static (byte[] Head, Stream Whole) Peek(Stream source)
    {
        byte[] head = new byte[MaxSignatureLength];
        int count = source.Read(head, 0, 1);
        if (count == 0)
        {
            // A terminal that is read again after its end would wait for more.
            source.Dispose();
            return ([], Stream.Null);
        }

        // Only a byte that can start a signature waits for more, so a short first line does not stall a pipe.
        if (SignatureStarts.Contains(head[0]))
            count += source.ReadAtLeast(head.AsSpan(1), MaxSignatureLength - 1, throwOnEndOfStream: false);

        if (source is MemoryStream)
        {
            source.Position -= count;
            return (head[..count], source);
        }

        return (head[..count], new JoinedStream(new MemoryStream(head, 0, count), source));
    }
}
