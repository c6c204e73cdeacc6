namespace MLGrammar.Numerics;

/// <summary>A view of a matrix in pinned memory.</summary>
/// <remarks>Steps count values of <typeparamref name="T"/>, whether the entries are scalars or vectors.</remarks>
internal readonly unsafe struct Strided<T>(T* origin, nint rowStep, nint columnStep)
    where T : unmanaged
{
    public T* Origin { get; } = origin;

    public nint RowStep { get; } = rowStep;

    public nint ColumnStep { get; } = columnStep;

    public Strided<T> Transposed => new(Origin, ColumnStep, RowStep);

    public T* At(nint row, nint column) => Origin + (row * RowStep) + (column * ColumnStep);

    /// <summary>The part of the matrix that starts at an entry.</summary>
    public Strided<T> From(nint row, nint column) => new(At(row, column), RowStep, ColumnStep);
}
