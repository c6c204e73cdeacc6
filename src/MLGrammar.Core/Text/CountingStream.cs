namespace MLGrammar.Text;

/// <summary>Counts the bytes that are read from a stream, which it owns.</summary>
internal sealed class CountingStream(Stream source) : ForwardStream
{
    public long Count { get; private set; }

    protected override int ReadSome(Span<byte> buffer)
    {
        int count = source.Read(buffer);
        Count += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        source.Dispose();
        base.Dispose(disposing);
    }
}
