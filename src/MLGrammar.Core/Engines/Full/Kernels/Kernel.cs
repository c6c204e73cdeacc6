using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>Applies one block of binary rules to tiles: upwards for inside values, downwards for gradients.</summary>
/// <remarks>
/// Every kernel computes parent[A] += Σ w(A → B C) × left[B, s] × right[C, s] over the block's rules and the splits s,
/// with a span in each lane. They differ in the order of the sums. Each gathers the rows that it needs from the chart
/// into compact panels, multiplies those, and scatters the result back.
/// </remarks>
internal abstract unsafe class Kernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    /// <summary>Compiles a method fully at its first call, rather than running it unoptimised for a while.</summary>
    protected const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    protected const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    protected static TLanes One => TLanes.Broadcast(TLanes.FromWeight(1));

    protected RuleBlock Block => block;

    protected Workspace<TLanes, T> Work => work;

    public static Kernel<TLanes, T> For(RuleBlock block, Workspace<TLanes, T> work) => block.Kind switch
    {
        BlockKind.Sparse => new SparseKernel<TLanes, T>(block, work),
        BlockKind.Dense => new DenseKernel<TLanes, T>(block, work),
        _ => new WordKernel<TLanes, T>(block, work),
    };

    /// <summary>Runs in the inside pass once the one-word spans are done.</summary>
    public virtual void AfterLeaves()
    {
    }

    /// <summary>Adds the block's share to the tile's raw inside values.</summary>
    public abstract void Inside(Tile tile);

    /// <summary>Passes the tile's gradients on to its children and to the block's weights.</summary>
    public abstract void Outside(Tile tile);

    /// <summary>Runs in the outside pass when only the one-word spans are left.</summary>
    public virtual void BeforeLeaves()
    {
    }

    /// <summary>Copies the chosen rows of one vector of spans, times a factor, into a column of a panel.</summary>
    [MethodImpl(Inline)]
    protected static void Gather(
        in Strided<T> cells, nint position, int[] rows, TLanes factor, Strided<T> panel, int column)
    {
        T* source = cells.Origin + position;
        nint sourceStep = cells.RowStep;
        T* target = panel.At(0, column);
        foreach (int row in rows)
        {
            *(TLanes*)target = *(TLanes*)(source + (row * sourceStep)) * factor;
            target += panel.RowStep;
        }
    }

    /// <summary>The reverse of <see cref="Gather"/>: adds a panel's column, times a factor, to the rows.</summary>
    [MethodImpl(Inline)]
    protected static void Scatter(
        in Strided<T> cells, nint position, int[] rows, TLanes factor, Strided<T> panel, int column)
    {
        T* target = cells.Origin + position;
        nint targetStep = cells.RowStep;
        T* source = panel.At(0, column);
        foreach (int row in rows)
        {
            var entry = (TLanes*)(target + (row * targetStep));
            *entry = TLanes.MultiplyAdd(*(TLanes*)source, factor, *entry);
            source += panel.RowStep;
        }
    }

    /// <summary>Copies the chosen rows of a tile into a panel with a column per vector.</summary>
    [MethodImpl(Hot)]
    protected static void GatherTile(Cells<T> cells, Tile tile, int[] rows, Strided<T> panel)
    {
        for (int vector = 0; vector < tile.Vectors; vector++)
            Gather(cells[tile.Width], PositionOf(tile, vector), rows, One, panel, vector);
    }

    /// <summary>Adds a panel with a column per vector to the chosen rows of a tile.</summary>
    [MethodImpl(Hot)]
    protected static void ScatterTile(Cells<T> cells, Tile tile, int[] rows, Strided<T> panel)
    {
        for (int vector = 0; vector < tile.Vectors; vector++)
            Scatter(cells[tile.Width], PositionOf(tile, vector), rows, One, panel, vector);
    }

    /// <summary>The position of the first span in one of a tile's vectors.</summary>
    [MethodImpl(Inline)]
    protected static int PositionOf(Tile tile, int vector) => tile.Start + (vector * TLanes.Count);

    /// <summary>Zeroes the first rows of a panel.</summary>
    [MethodImpl(Inline)]
    protected static void Clear(Strided<T> panel, int rows) =>
        new Span<T>(panel.Origin, (int)(rows * panel.RowStep)).Clear();

    /// <summary>
    /// Fills panels with a row per child and a column per split, for one vector of a tile. The left one takes the
    /// split's factor.
    /// </summary>
    [MethodImpl(Hot)]
    protected void GatherChildren(Tile tile, int vector, Strided<T> left, Strided<T> right)
    {
        var (firstSplit, splitCount) = block.Splits(tile.Width);
        int position = PositionOf(tile, vector);
        int sentences = work.Batch.Count;
        for (int column = 0; column < splitCount; column++)
        {
            // The left child starts where its parent does, and the right child so many words later.
            int split = firstSplit + column;
            int rightPosition = position + (split * sentences);
            Gather(work.Inside[split], position, block.Left.Rows, work.Factor(split, vector), left, column);
            Gather(work.Inside[tile.Width - split], rightPosition, block.Right.Rows, One, right, column);
        }
    }

    /// <summary>Adds the gradients of the panels of <see cref="GatherChildren"/> to the children's cells.</summary>
    [MethodImpl(Hot)]
    protected void ScatterChildren(Tile tile, int vector, Strided<T> left, Strided<T> right)
    {
        var (firstSplit, splitCount) = block.Splits(tile.Width);
        int position = PositionOf(tile, vector);
        int sentences = work.Batch.Count;
        for (int column = 0; column < splitCount; column++)
        {
            int split = firstSplit + column;
            int rightPosition = position + (split * sentences);
            Scatter(work.Outside[split], position, block.Left.Rows, work.Factor(split, vector), left, column);
            Scatter(work.Outside[tile.Width - split], rightPosition, block.Right.Rows, One, right, column);
        }
    }
}
