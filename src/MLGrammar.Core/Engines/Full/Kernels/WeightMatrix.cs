using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>A block's weights W as a tall matrix, applied to panels that have a column per vector of spans.</summary>
/// <remarks>
/// W has a row for each pair of states on two sides of the rules, and a column for each state on the third; see
/// <see cref="BlockKind"/>. A <em>tall</em> panel has a row for each row of W, and a <em>narrow</em> one for each of
/// its columns.
/// </remarks>
internal sealed unsafe class WeightMatrix<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly int _rows = block.MatrixRows;
    private readonly int _columns = block.MatrixColumns;
    private readonly int _stride = block.MatrixStride;

    private Strided<T> Weights => new(work.Weights.Slots + block.FirstSlot, _stride, columnStep: 1);

    /// <summary>tall = W × narrow.</summary>
    public void Expand(Strided<T> narrow, Strided<T> tall, int vectors) =>
        MatrixProduct<TLanes, T>.Shared(Weights, narrow, tall, _rows, _columns, vectors);

    /// <summary>narrow = Wᵀ × tall.</summary>
    public void Contract(Strided<T> tall, Strided<T> narrow, int vectors) =>
        MatrixProduct<TLanes, T>.Shared(Weights.Transposed, tall, narrow, _columns, _rows, vectors);

    /// <summary>W's gradient += tall × narrowᵀ.</summary>
    /// <remarks>
    /// That sums over spans, which lie across the lanes. So the narrow panel is first transposed, to put W's columns in
    /// the lanes, and the tall one is read as scalars.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddGradient(Strided<T> tall, Strided<T> narrow, int vectors)
    {
        int spans = vectors * TLanes.Count;
        int columnVectors = (_columns + TLanes.Count - 1) / TLanes.Count;
        Strided<T> transposed = work.Transposed.Shape(spans, columnVectors);
        for (int span = 0; span < spans; span++)
        {
            // The columns may not fill the last vector.
            *(TLanes*)transposed.At(span, columnVectors - 1) = TLanes.Zero;

            T* target = transposed.At(span, 0);
            T* source = narrow.Origin + span;
            for (int column = 0; column < _columns; column++, source += narrow.RowStep)
                target[column] = *source;
        }

        var scalars = new Strided<T>(tall.Origin, tall.RowStep, columnStep: 1);
        var gradient = new Strided<T>(work.Gradient + block.FirstSlot, _stride, TLanes.Count);
        MatrixProduct<TLanes, T>.Shared(scalars, transposed, gradient, _rows, spans, columnVectors, accumulate: true);
    }
}
