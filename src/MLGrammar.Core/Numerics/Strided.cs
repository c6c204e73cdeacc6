namespace MLGrammar.Numerics;

/// <summary>A matrix in pinned memory. Steps count values of <typeparamref name="T"/>, whether the entries are scalars or vectors.</summary>
internal readonly unsafe struct Strided<T>(T* origin, nint rowStep, nint columnStep)
    where T : unmanaged
{
    public T* Origin { get; } = origin;

    public nint RowStep { get; } = rowStep;

    public nint ColumnStep { get; } = columnStep;

    public Strided<T> Transposed => new(Origin, ColumnStep, RowStep);

    public T* At(nint row, nint column) => Origin + (row * RowStep) + (column * ColumnStep);

    public Strided<T> From(nint row, nint column) => new(At(row, column), RowStep, ColumnStep);
}
