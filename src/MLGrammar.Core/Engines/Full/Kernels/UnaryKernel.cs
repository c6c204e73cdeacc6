using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>Runs the unary closure on a tile: forwards on raw inside values, backwards on their gradients.</summary>
/// <remarks>
/// With b the values from binary or lexical rules and U the unary weights, the steps solve x = b + Ux in place. Run
/// backwards with source and target swapped, they apply the transpose, which turns ∂x into ∂b. Then
/// ∂U[A, C] = ∂b[A] × x[C]. A step is skipped if the tile's cells lack its source row, whose value is then zero.
/// </remarks>
internal sealed unsafe class UnaryKernel<TLanes, T>(
    ChartPlan plan, Workspace<TLanes, T> work, Scaling<TLanes, T> scaling)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly AlignedBuffer<TLanes> _operand = new();
    private readonly AlignedBuffer<TLanes> _product = new();

    [MethodImpl(Hot)]
    public void Inside(Tile tile)
    {
        Strided<T> cells = work.Inside[tile];
        int rows = plan.RowsAt(tile.Width);
        foreach (var (target, source, weight, block) in work.Weights.UnarySteps)
        {
            if (block is not null)
                AddProduct(block.Weights, block.ChildrenWithin(rows), block.Parents, cells, tile.Vectors);
            else if (source < rows)
                scaling.AddScaled((TLanes*)cells.At(target, 0), (TLanes*)cells.At(source, 0), tile.Vectors, weight);
        }
    }

    [MethodImpl(Hot)]
    public void Outside(Tile tile)
    {
        Strided<T> cells = work.Outside[tile];
        int rows = plan.RowsAt(tile.Width);
        PackedUnaryStep<T>[] steps = work.Weights.UnarySteps;
        for (int step = steps.Length - 1; step >= 0; step--)
        {
            var (target, source, weight, block) = steps[step];
            if (block is not null)
                AddProduct(block.Weights.Transposed, block.Parents, block.ChildrenWithin(rows), cells, tile.Vectors);
            else if (source < rows)
                scaling.AddScaled((TLanes*)cells.At(source, 0), (TLanes*)cells.At(target, 0), tile.Vectors, weight);
        }
    }

    /// <summary>Adds the tile's share of ∂U. Call it after <see cref="Outside"/>.</summary>
    [MethodImpl(Hot)]
    public void AddGradient(Tile tile)
    {
        UnaryRule[] rules = plan.Unary.Rules;
        if (rules.Length == 0)
            return;

        Strided<T> values = work.Inside[tile];
        Strided<T> gradients = work.Outside[tile];
        T* slots = work.Gradient + plan.FirstUnarySlot;
        int rows = plan.RowsAt(tile.Width);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            TLanes growth = scaling.Growth(tile, vector);
            for (int rule = 0; rule < rules.Length; rule++)
            {
                if (rules[rule].Child >= rows)
                    continue;

                TLanes rawChild = *(TLanes*)values.At(rules[rule].Child, vector) * growth;
                TLanes parentGradient = *(TLanes*)gradients.At(rules[rule].Parent, vector);
                slots[rule] = TLanes.AddSum(slots[rule], rawChild * parentGradient);
            }
        }
    }

    /// <summary>cells[targets] += weights × cells[sources]: a block's steps as one matrix product.</summary>
    [MethodImpl(Hot)]
    private void AddProduct(
        Strided<T> weights, ReadOnlySpan<int> sources, ReadOnlySpan<int> targets, Strided<T> cells, int vectors)
    {
        if (sources.IsEmpty || targets.IsEmpty)
            return;

        TLanes* operand = _operand.Reserve(sources.Length * Tile.MaxVectors);
        for (int index = 0; index < sources.Length; index++)
        {
            for (int vector = 0; vector < vectors; vector++)
                operand[(index * vectors) + vector] = *(TLanes*)cells.At(sources[index], vector);
        }

        TLanes* product = _product.Reserve(targets.Length * Tile.MaxVectors);
        var operandMatrix = new Strided<T>((T*)operand, vectors * TLanes.Count, TLanes.Count);
        var productMatrix = new Strided<T>((T*)product, vectors * TLanes.Count, TLanes.Count);
        MatrixProduct<TLanes, T>.Shared(weights, operandMatrix, productMatrix, targets.Length, sources.Length, vectors);

        T one = TLanes.FromWeight(1);
        for (int index = 0; index < targets.Length; index++)
            scaling.AddScaled((TLanes*)cells.At(targets[index], 0), product + (index * vectors), vectors, one);
    }
}
