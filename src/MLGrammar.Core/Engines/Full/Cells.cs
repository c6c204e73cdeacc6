using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>For each width, a matrix with a row per state and a column per span. Reading up to a vector past a row is safe.</summary>
internal sealed unsafe class Cells<T>(int leafRows, int phraseRows, int lanes)
    where T : unmanaged
{
    private readonly AlignedBuffer<T> _buffer = new();
    private Strided<T>[] _widths = [];

    /// <summary>Columns are single spans.</summary>
    public ref readonly Strided<T> this[int width] => ref _widths[width];

    /// <summary>Columns are the tile's vectors.</summary>
    public Strided<T> this[Tile tile] => new(_widths[tile.Width].Origin + tile.Start, _widths[tile.Width].RowStep, lanes);

    /// <summary>An odd number of vectors, so that the rows of one column spread over all the cache's sets.</summary>
    private int Stride(int spans) => (((spans + lanes - 1) / lanes) | 1) * lanes;

    public void Arrange(SentenceBatch batch)
    {
        if (_widths.Length <= batch.Length)
            _widths = new Strided<T>[2 * batch.Length];
        long size = 0;
        for (int width = 1; width <= batch.Length; width++)
            size += (long)Rows(width) * Stride(batch.Spans(width));
        T* next = _buffer.Reserve(size + (2 * lanes)) + lanes;
        for (int width = 1; width <= batch.Length; width++)
        {
            _widths[width] = new(next, Stride(batch.Spans(width)), 1);
            next += Rows(width) * _widths[width].RowStep;
        }
    }

    /// <summary>Fills a width, and the vector after it, which the last row's readers overrun into.</summary>
    public void Fill(int width, T value) => new Span<T>(_widths[width].Origin, checked((int)((Rows(width) * _widths[width].RowStep) + lanes))).Fill(value);

    private int Rows(int width) => width == 1 ? leafRows : phraseRows;
}
