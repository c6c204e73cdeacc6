namespace MLGrammar.Engines.Full;

/// <summary>Up to four vectors' worth of consecutive spans of one width: the unit of work of a kernel.</summary>
internal readonly record struct Tile(int Width, int Start, int Vectors)
{
    public const int MaxVectors = 4;
}

/// <summary>Covers a range of positions with tiles of near-equal size.</summary>
internal struct TileCursor(int width, int start, int end, int lanes)
{
    public Tile Current { get; private set; } = new(width, start, 0);

    public readonly TileCursor GetEnumerator() => this;

    public bool MoveNext()
    {
        int next = Current.Start + (Current.Vectors * lanes);
        if (next >= end)
            return false;
        int vectors = (end - next + lanes - 1) / lanes;
        Current = new(Current.Width, next, vectors is 5 or 6 or 9 ? 3 : Math.Min(vectors, Tile.MaxVectors));
        return true;
    }
}
