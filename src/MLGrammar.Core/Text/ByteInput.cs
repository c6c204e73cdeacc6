using System.IO.Compression;
using System.Text;

namespace MLGrammar.Text;

/// <summary>Opens bytes as text by what they start with: gzip's signature, then a byte-order mark.</summary>
internal static class ByteInput
{
    private const int LongestMark = 4, BufferSize = 1 << 16;

    /// <summary>Longest first, since UTF-16's starts UTF-32's.</summary>
    private static readonly Encoding[] Marked = [Encoding.UTF32, new UTF32Encoding(bigEndian: true, byteOrderMark: true), Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode];

    private static ReadOnlySpan<byte> Sentinel => "\0end\0of\0"u8;

    /// <summary>Whichever encoding is used treats bad bytes as the given one does.</summary>
    public static StreamReader Open(Stream source, Encoding unmarked, Func<string, Exception> fault)
    {
        var (head, bytes) = Peek(source);
        if (head is [0x1F, 0x8B, ..])
            (head, bytes) = Peek(Unpack(bytes, fault));
        Encoding? marked = Array.Find(Marked, encoding => head.AsSpan().StartsWith(encoding.Preamble));
        return new(bytes, marked is null ? unmarked : Encoding.GetEncoding(marked.CodePage, unmarked.EncoderFallback, unmarked.DecoderFallback), detectEncodingFromByteOrderMarks: false, BufferSize);
    }

    /// <summary>Only a byte that can start a signature waits for more, so a short first line does not stall a pipe.</summary>
    private static (byte[] Head, Stream Whole) Peek(Stream source)
    {
        byte[] head = new byte[LongestMark];
        int count = source.Read(head, 0, 1);
        if (count == 1 && head[0] is 0 or 0x1F or 0xEF or 0xFE or 0xFF)
            count += source.ReadAtLeast(head.AsSpan(1), LongestMark - 1, throwOnEndOfStream: false);
        return (head[..count], count == 0 ? new Reader(source, _ => 0) : Joined(new MemoryStream(head, 0, count), source, source));
    }

    private static Reader Joined(Stream first, Stream second, Stream owned) => new(owned, buffer => first.Read(buffer) is > 0 and int count ? count : second.Read(buffer));

    /// <summary>GZipStream ends silently on a cut file. So one more member is put after it, whose text comes out only if all before it was whole.</summary>
    private static Reader Unpack(Stream packed, Func<string, Exception> fault)
    {
        var member = new MemoryStream();
        using (var packer = new GZipStream(member, CompressionLevel.Fastest, leaveOpen: true))
            packer.Write(Sentinel);
        member.Position = 0;
        var unpacked = new GZipStream(Joined(packed, member, packed), CompressionMode.Decompress);
        byte[] held = new byte[BufferSize];
        int start = 0, end = 0;
        return new(unpacked, buffer =>
        {
            while (end - start <= Sentinel.Length)
            {
                held.AsSpan(start..end).CopyTo(held);
                (start, end) = (0, end - start);
                int count = Inflate(held.AsSpan(end));
                if (count == 0)
                    return held.AsSpan(..end).SequenceEqual(Sentinel) ? 0 : throw Damaged();
                end += count;
            }

            int given = Math.Min(buffer.Length, end - start - Sentinel.Length);
            held.AsSpan(start, given).CopyTo(buffer);
            start += given;
            return given;
        });

        Exception Damaged() => fault("the gzip data is cut short or damaged");

        int Inflate(Span<byte> room)
        {
            try
            {
                return unpacked.Read(room);
            }
            catch (InvalidDataException)
            {
                throw Damaged();
            }
        }
    }

    private sealed class Reader(Stream owned, Func<Span<byte>, int> read) : Stream
    {
        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => throw new NotSupportedException();

        public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

        public override int Read(Span<byte> buffer) => buffer.IsEmpty ? 0 : read(buffer);

        public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

        public override void Flush() => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        protected override void Dispose(bool disposing)
        {
            owned.Dispose();
            base.Dispose(disposing);
        }
    }
}
