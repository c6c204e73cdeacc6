using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full;

/// <summary>A chart's storage: for each width, a matrix with a row per state and a column per span.</summary>
/// <remarks>
/// A span's column is its <em>position</em>: start × sentences + sentence. Kernels load whole vectors of spans at any
/// position, so the buffer has a spare vector at each end, and reading up to a vector past a row is safe.
/// </remarks>
/// <param name="leafRows">The number of rows for spans of one word.</param>
/// <param name="phraseRows">The number of rows for wider spans.</param>
/// <param name="lanes">The number of spans in a vector.</param>
internal sealed unsafe class Cells<T>(int leafRows, int phraseRows, int lanes)
    where T : unmanaged
{
    private readonly AlignedBuffer<T> _buffer = new();
    private Strided<T>[] _byWidth = [];

    /// <summary>The matrix of a width, whose columns are single spans.</summary>
    public ref readonly Strided<T> this[int width] => ref _byWidth[width];

    /// <summary>The part of a matrix that a tile covers, whose columns are the tile's vectors.</summary>
    public Strided<T> this[Tile tile] =>
        new(_byWidth[tile.Width].Origin + tile.Start, _byWidth[tile.Width].RowStep, lanes);

    /// <summary>Lays the matrices out for a batch. Their contents are undefined until they are filled.</summary>
    public void Arrange(SentenceBatch batch)
    {
        if (_byWidth.Length <= batch.Length)
            _byWidth = new Strided<T>[2 * batch.Length];

        long size = 0;
        for (int width = 1; width <= batch.Length; width++)
            size += (long)Rows(width) * RowStep(batch.Spans(width));

        T* next = _buffer.Reserve(size + (2 * lanes)) + lanes;
        for (int width = 1; width <= batch.Length; width++)
        {
            _byWidth[width] = new(next, RowStep(batch.Spans(width)), columnStep: 1);
            next += Rows(width) * _byWidth[width].RowStep;
        }
    }

    /// <summary>Fills a width, and the vector after it, which the last row's readers overrun into.</summary>
    public void Fill(int width, T value)
    {
        Strided<T> matrix = _byWidth[width];
        int length = checked((int)((Rows(width) * matrix.RowStep) + lanes));
        new Span<T>(matrix.Origin, length).Fill(value);
    }

    private int Rows(int width) => width == 1 ? leafRows : phraseRows;

    /// <summary>An odd number of vectors, so that the rows of one column spread over all the cache's sets.</summary>
    private int RowStep(int spans)
    {
        int vectors = (spans + lanes - 1) / lanes;
        return (vectors | 1) * lanes;
    }
}
