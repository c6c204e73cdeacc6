using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>Sums the outer products of the children over all splits, then applies the rule tensor once per span.</summary>
internal sealed unsafe class DenseKernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work) : Kernel<TLanes, T>(block, work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly WeightMatrix<TLanes, T> _matrix = new(block, work);
    private readonly int _lefts = block.Left.Count, _rights = block.Right.Count;

    [MethodImpl(Hot)]
    public override void Inside(Tile tile)
    {
        int splits = Block.Splits(tile.Width).Count;
        if (splits == 0)
            return;
        Strided<T> left = Work.Left.Shape(_lefts, splits), right = Work.Right.Shape(_rights, splits);
        Strided<T> pairs = Work.Pairs.Shape(_lefts * _rights, tile.Vectors), parents = Work.Parents.Shape(Block.Parents.Length, tile.Vectors);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            GatherChildren(tile, vector, left, right);
            MatrixProduct<TLanes, T>.Lanewise(left, right.Transposed, Square(pairs, vector), _lefts, splits, _rights);
        }

        _matrix.Contract(pairs, parents, tile.Vectors);
        ScatterTile(Work.Inside, tile, Block.Parents, parents);
    }

    [MethodImpl(Hot)]
    public override void Outside(Tile tile)
    {
        int splits = Block.Splits(tile.Width).Count;
        if (splits == 0)
            return;
        Strided<T> left = Work.Left.Shape(_lefts, splits), right = Work.Right.Shape(_rights, splits);
        Strided<T> leftGradient = Work.LeftGradient.Shape(_lefts, splits), rightGradient = Work.RightGradient.Shape(_rights, splits);
        Strided<T> pairs = Work.Pairs.Shape(_lefts * _rights, tile.Vectors), parents = Work.Parents.Shape(Block.Parents.Length, tile.Vectors);
        GatherTile(Work.Outside, tile, Block.Parents, parents);
        _matrix.Expand(parents, pairs, tile.Vectors);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            Strided<T> square = Square(pairs, vector);
            GatherChildren(tile, vector, left, right);
            MatrixProduct<TLanes, T>.Lanewise(square, right, leftGradient, _lefts, _rights, splits);
            MatrixProduct<TLanes, T>.Lanewise(square.Transposed, left, rightGradient, _rights, _lefts, splits);
            ScatterChildren(tile, vector, leftGradient, rightGradient);

            // Recomputing the outer products over their spent gradients is cheaper than keeping them for the whole chart.
            if (Work.ForRules)
                MatrixProduct<TLanes, T>.Lanewise(left, right.Transposed, square, _lefts, splits, _rights);
        }

        if (Work.ForRules)
            _matrix.AddGradient(pairs, parents, tile.Vectors);
    }

    /// <summary>One column of the pairs as a matrix from left to right children.</summary>
    private Strided<T> Square(Strided<T> pairs, int vector) => new(pairs.At(0, vector), _rights * pairs.RowStep, pairs.RowStep);
}
