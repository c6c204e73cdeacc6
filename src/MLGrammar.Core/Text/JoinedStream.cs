namespace MLGrammar.Text;

/// <summary>The bytes of one stream, then those of another. It owns both.</summary>
internal sealed class JoinedStream(Stream first, Stream second) : ForwardStream
{
    protected override int ReadSome(Span<byte> buffer)
    {
        int count = first.Read(buffer);
        return count > 0 ? count : second.Read(buffer);
    }

    protected override void Dispose(bool disposing)
    {
        first.Dispose();
        second.Dispose();
        base.Dispose(disposing);
    }
}
