using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>Applies one block of binary rules to tiles of spans, upwards for inside values and downwards for gradients.</summary>
internal abstract unsafe class Kernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    protected const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static void Gather(in Strided<T> cells, nint position, int[] rows, TLanes factor, T* column, nint step)
    {
        T* source = cells.Origin + position;
        nint stride = cells.RowStep;
        foreach (int row in rows)
        {
            *(TLanes*)column = *(TLanes*)(source + (row * stride)) * factor;
            column += step;
        }
    }

    /// <summary>The reverse of <see cref="Gather"/>: adds a column of a panel, times a factor, to the chosen rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static void Scatter(in Strided<T> cells, nint position, int[] rows, TLanes factor, T* column, nint step)
    {
        T* target = cells.Origin + position;
        nint stride = cells.RowStep;
        foreach (int row in rows)
        {
            var entry = (TLanes*)(target + (row * stride));
            *entry = TLanes.MultiplyAdd(*(TLanes*)column, factor, *entry);
            column += step;
        }
    }

    protected static TLanes One => TLanes.Broadcast(TLanes.FromWeight(1));

    /// <summary>Copies the chosen rows of a tile into a panel with a column per vector.</summary>
    [MethodImpl(Hot)]
    protected static void GatherTile(Cells<T> cells, Tile tile, int[] rows, Strided<T> panel)
    {
        for (int vector = 0; vector < tile.Vectors; vector++)
            Gather(cells[tile.Width], tile.Start + (vector * TLanes.Count), rows, One, panel.At(0, vector), panel.RowStep);
    }

    [MethodImpl(Hot)]
    protected static void ScatterTile(Cells<T> cells, Tile tile, int[] rows, Strided<T> panel)
    {
        for (int vector = 0; vector < tile.Vectors; vector++)
            Scatter(cells[tile.Width], tile.Start + (vector * TLanes.Count), rows, One, panel.At(0, vector), panel.RowStep);
    }

    /// <summary>Fills panels with a row per child and a column per split, for one vector of a tile. The left one takes the split's factor.</summary>
    [MethodImpl(Hot)]
    protected void GatherChildren(Tile tile, int vector, Strided<T> left, Strided<T> right)
    {
        var (first, count) = block.Splits(tile.Width);
        int position = tile.Start + (vector * TLanes.Count), sentences = work.Batch.Count;
        for (int column = 0, split = first; column < count; column++, split++)
        {
            Gather(work.Inside[split], position, block.Left.Rows, work.Factor(split, vector), left.At(0, column), left.RowStep);
            Gather(work.Inside[tile.Width - split], position + (split * sentences), block.Right.Rows, One, right.At(0, column), right.RowStep);
        }
    }

    /// <summary>Adds the gradients with respect to the panels of <see cref="GatherChildren"/> to the children's cells.</summary>
    [MethodImpl(Hot)]
    protected void ScatterChildren(Tile tile, int vector, Strided<T> left, Strided<T> right)
    {
        var (first, count) = block.Splits(tile.Width);
        int position = tile.Start + (vector * TLanes.Count), sentences = work.Batch.Count;
        for (int column = 0, split = first; column < count; column++, split++)
        {
            Scatter(work.Outside[split], position, block.Left.Rows, work.Factor(split, vector), left.At(0, column), left.RowStep);
            Scatter(work.Outside[tile.Width - split], position + (split * sentences), block.Right.Rows, One, right.At(0, column), right.RowStep);
        }
    }
}
