using System.IO.Compression;

namespace MLGrammar.Text;

/// <summary>Decompresses gzip data, and throws if it is cut short, damaged or expands past the limit.</summary>
/// <remarks>
/// <see cref="GZipStream"/> ends silently on a cut file. So one more gzip member is put after the data, whose text, the
/// sentinel, comes out only if all before it was whole. The latest bytes, as many as the sentinel has, are always held
/// back, so the sentinel never reaches the reader.
/// </remarks>
/// <param name="compressed">The gzip data, which is disposed with this stream.</param>
/// <param name="fault">Makes the error from its cause.</param>
internal sealed class CheckedGzipStream(CountingStream compressed, Func<string, Exception> fault) : ForwardStream
{
    private const int BufferSize = 1 << 16;

    private readonly GZipStream _gzip = new(new JoinedStream(compressed, SentinelMember()), CompressionMode.Decompress);

    // The bytes from _start to _end are decompressed, but not yet handed out.
    private readonly byte[] _held = new byte[BufferSize];
    private int _start;
    private int _end;
    private long _expanded;

    private static ReadOnlySpan<byte> Sentinel => "\0end\0of\0"u8;

    private Span<byte> Held => _held.AsSpan(_start.._end);

    protected override int ReadSome(Span<byte> buffer)
    {
        while (Held.Length <= Sentinel.Length)
        {
            if (TryRefill())
                continue;
            if (!Held.SequenceEqual(Sentinel))
                throw Damaged();

            return 0;
        }

        int count = Math.Min(buffer.Length, Held.Length - Sentinel.Length);
        Held[..count].CopyTo(buffer);
        _start += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _gzip.Dispose();
        base.Dispose(disposing);
    }

    private static MemoryStream SentinelMember()
    {
        var member = new MemoryStream();
        using (var gzip = new GZipStream(member, CompressionLevel.Fastest, leaveOpen: true))
            gzip.Write(Sentinel);

        member.Position = 0;
        return member;
    }

    /// <summary>Moves the held bytes to the front and decompresses more after them. False at the end.</summary>
    private bool TryRefill()
    {
        Held.CopyTo(_held);
        _end -= _start;
        _start = 0;

        try
        {
            int count = _gzip.Read(_held.AsSpan(_end));
            _end += count;
            _expanded += count;
            RequireSaneExpansion();
            return count > 0;
        }
        catch (InvalidDataException)
        {
            throw Damaged();
        }
    }

    private void RequireSaneExpansion()
    {
        if (_expanded > Limits.GzipBytes && _expanded / compressed.Count >= Limits.GzipRatio)
        {
            throw fault(
                $"the gzip data expands to more than {Limits.GzipBytes} bytes and {Limits.GzipRatio} times its size, "
                + "which is the limit; if that is meant, decompress it first");
        }
    }

    private Exception Damaged() => fault("the gzip data is cut short or damaged");
}
