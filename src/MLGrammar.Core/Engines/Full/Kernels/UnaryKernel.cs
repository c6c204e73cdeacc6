using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>Runs the steps of the unary closure on a tile: forwards on raw inside values, backwards on their gradients.</summary>
internal sealed unsafe class UnaryKernel<TLanes, T>(ChartPlan plan, Workspace<TLanes, T> work, Scaling<TLanes, T> scaling)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly AlignedBuffer<TLanes> _operand = new(), _product = new();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Inside(Tile tile)
    {
        Strided<T> cells = work.Inside[tile];
        int rows = plan.RowsAt(tile.Width);
        foreach (var (target, source, weight) in work.Weights.UnarySteps)
        {
            if (target < 0)
                Multiply(work.Weights.UnaryBlocks[~target], tile, cells, transposed: false);
            else if (source < rows)
                scaling.AddScaled((TLanes*)cells.At(target, 0), (TLanes*)cells.At(source, 0), tile.Vectors, weight);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Outside(Tile tile)
    {
        Strided<T> cells = work.Outside[tile];
        int rows = plan.RowsAt(tile.Width);
        for (int step = work.Weights.UnarySteps.Length - 1; step >= 0; step--)
        {
            var (target, source, weight) = work.Weights.UnarySteps[step];
            if (target < 0)
                Multiply(work.Weights.UnaryBlocks[~target], tile, cells, transposed: true);
            else if (source < rows)
                scaling.AddScaled((TLanes*)cells.At(source, 0), (TLanes*)cells.At(target, 0), tile.Vectors, weight);
        }
    }

    /// <summary>With x = b + Ux, the gradient at U[a, c] is the gradient at b[a] times x[c].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddGradient(Tile tile)
    {
        UnaryRule[] rules = plan.Unary.Rules;
        Strided<T> values = work.Inside[tile], gradients = work.Outside[tile];
        T* slots = work.Gradient + plan.FirstUnarySlot;
        int rows = plan.RowsAt(tile.Width);
        for (int vector = 0; vector < tile.Vectors && rules.Length > 0; vector++)
        {
            TLanes growth = scaling.Growth(tile, vector);
            for (int rule = 0; rule < rules.Length; rule++)
            {
                if (rules[rule].Child < rows)
                    slots[rule] = TLanes.AddSum(slots[rule], *(TLanes*)values.At(rules[rule].Child, vector) * growth * *(TLanes*)gradients.At(rules[rule].Parent, vector));
            }
        }
    }

    /// <summary>Runs a block's steps as one matrix product.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply(UnaryBlock<T> block, Tile tile, Strided<T> cells, bool transposed)
    {
        ReadOnlySpan<int> children = block.Children.AsSpan(0, block.ChildrenUnder(plan.RowsAt(tile.Width)));
        if (children.IsEmpty)
            return;
        ReadOnlySpan<int> sources = transposed ? block.Parents : children, targets = transposed ? children : block.Parents;
        int vectors = tile.Vectors;
        TLanes* operand = _operand.Reserve(sources.Length * Tile.MaxVectors), product = _product.Reserve(targets.Length * Tile.MaxVectors);
        for (int index = 0; index < sources.Length; index++)
        {
            for (int vector = 0; vector < vectors; vector++)
                operand[(index * vectors) + vector] = *(TLanes*)cells.At(sources[index], vector);
        }

        Strided<T> Packed(TLanes* rows) => new((T*)rows, vectors * TLanes.Count, TLanes.Count);
        MatrixProduct<TLanes, T>.Shared(transposed ? block.Weights.Transposed : block.Weights, Packed(operand), Packed(product), targets.Length, sources.Length, vectors);
        T one = TLanes.FromWeight(1);
        for (int index = 0; index < targets.Length; index++)
            scaling.AddScaled((TLanes*)cells.At(targets[index], 0), product + (index * vectors), vectors, one);
    }
}
