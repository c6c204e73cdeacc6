using System.Buffers.Binary;
using System.IO.Compression;

namespace MLGrammar.Formats;

/// <summary>Undoes gzip where a stream starts with its signature.</summary>
internal static class Gzip
{
    public static Stream Open(Stream source, Func<string, Exception> fault)
    {
        // The first byte is a control character, so one tells; waiting for more would stall a pipe.
        int first = source.ReadByte();
        bool isPacked = first == 0x1F;
        byte[] tail = new byte[sizeof(uint)];
        var whole = new Reader(source, buffer =>
        {
            int count = first < 0 ? 0 : 1;
            if (count == 1)
                (buffer[0], first) = ((byte)first, -1);
            count += count == 0 || source.CanSeek || buffer[0] >= 0x80 || buffer[0] == 0 ? source.Read(buffer[count..]) : 0;
            int kept = Math.Max(0, tail.Length - count);
            tail.AsSpan(^kept..).CopyTo(tail);
            buffer[(count + kept - tail.Length)..count].CopyTo(tail.AsSpan(kept));
            return count;
        });
        if (!isPacked)
            return whole;

        var unpacked = new GZipStream(whole, CompressionMode.Decompress);
        long total = 0;
        return new Reader(unpacked, buffer =>
        {
            try
            {
                int count = unpacked.Read(buffer);
                total += count;

                // GZipStream ends silently on a cut file. A whole one ends with the size of its last member.
                return count > 0 || BinaryPrimitives.ReadUInt32LittleEndian(tail) <= total ? count : throw fault("the gzip data is cut short");
            }
            catch (InvalidDataException)
            {
                throw fault("the gzip data is damaged");
            }
        });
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
