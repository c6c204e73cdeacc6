using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>A block's weights W as a tall matrix, applied to panels that have a column per vector of spans.</summary>
internal sealed unsafe class WeightMatrix<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly int _rows = block.MatrixRows, _columns = block.MatrixColumns, _stride = block.MatrixStride;

    private Strided<T> Weights => new(work.Weights.Slots + block.FirstSlot, _stride, 1);

    /// <summary>tall = W × narrow.</summary>
    public void Expand(Strided<T> narrow, Strided<T> tall, int vectors) => MatrixProduct<TLanes, T>.Shared(Weights, narrow, tall, _rows, _columns, vectors);

    /// <summary>narrow = Wᵀ × tall.</summary>
    public void Contract(Strided<T> tall, Strided<T> narrow, int vectors) => MatrixProduct<TLanes, T>.Shared(Weights.Transposed, tall, narrow, _columns, _rows, vectors);

    /// <summary>W's gradient += tall × narrowᵀ. That sums across lanes, so the narrow panel is first turned to lie along them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddGradient(Strided<T> tall, Strided<T> narrow, int vectors)
    {
        int spans = vectors * TLanes.Count, columnVectors = (_columns + TLanes.Count - 1) / TLanes.Count;
        Strided<T> turned = work.Transposed.Shape(spans, columnVectors);
        for (int span = 0; span < spans; span++)
        {
            T* target = turned.At(span, 0), source = narrow.Origin + span;
            *(TLanes*)turned.At(span, columnVectors - 1) = TLanes.Zero;
            for (int column = 0; column < _columns; column++, source += narrow.RowStep)
                target[column] = *source;
        }

        var gradient = new Strided<T>(work.Gradient + block.FirstSlot, _stride, TLanes.Count);
        MatrixProduct<TLanes, T>.Shared(new(tall.Origin, tall.RowStep, 1), turned, gradient, _rows, spans, columnVectors, accumulate: true);
    }
}
