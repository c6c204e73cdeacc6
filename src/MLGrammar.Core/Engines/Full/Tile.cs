namespace MLGrammar.Engines.Full;

/// <summary>A few vectors' worth of consecutive spans of one width: the unit of work of a kernel.</summary>
/// <param name="Width">The number of words in each span.</param>
/// <param name="Start">The position of the first span.</param>
/// <param name="Vectors">How many vectors of spans. The last may have lanes past the last span.</param>
internal readonly record struct Tile(int Width, int Start, int Vectors)
{
    /// <summary>As many columns as a matrix product keeps in registers at most.</summary>
    public const int MaxVectors = 4;
}

/// <summary>Covers a range of positions with tiles of near-equal size, in a foreach that allocates nothing.</summary>
internal struct TileCursor(int width, int start, int end, int lanes)
{
    public Tile Current { get; private set; } = new(width, start, Vectors: 0);

    public readonly TileCursor GetEnumerator() => this;

    public bool MoveNext()
    {
        int next = Current.Start + (Current.Vectors * lanes);
        if (next >= end)
            return false;

        int remaining = (end - next + lanes - 1) / lanes;
        Current = new(Current.Width, next, NextSize(remaining));
        return true;
    }

    /// <summary>Cuts 5, 6 and 9 vectors as 3 + 2, 3 + 3 and 3 + 3 + 3, where fours would leave a thin tile.</summary>
    private static int NextSize(int remaining) => remaining is 5 or 6 or 9 ? 3 : Math.Min(remaining, Tile.MaxVectors);
}
