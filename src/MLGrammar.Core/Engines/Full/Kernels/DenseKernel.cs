using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>Sums the outer products of the children over all splits, then applies the rules once per span.</summary>
/// <remarks>
/// <code>
/// Inside    pairs[B, C]  = Σ(s) left[B, s] × right[C, s]
///           parent[A]   += Σ(B, C) w[B, C, A] × pairs[B, C]
/// Outside   ∂pairs[B, C] = Σ(A) w[B, C, A] × ∂parent[A]
///           ∂left[B, s]  = Σ(C) ∂pairs[B, C] × right[C, s], and ∂right likewise
///           ∂w[B, C, A] += pairs[B, C] × ∂parent[A]
/// </code>
/// With n states a split then costs n² multiplications, and only the span costs n³.
/// </remarks>
internal sealed unsafe class DenseKernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work)
    : Kernel<TLanes, T>(block, work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly WeightMatrix<TLanes, T> _matrix = new(block, work);
    private readonly int _leftCount = block.Left.Count;
    private readonly int _rightCount = block.Right.Count;

    [MethodImpl(Hot)]
    public override void Inside(Tile tile)
    {
        int splits = Block.Splits(tile.Width).Count;
        if (splits == 0)
            return;

        Strided<T> left = Work.Left.Shape(_leftCount, splits);
        Strided<T> right = Work.Right.Shape(_rightCount, splits);
        Strided<T> pairs = Work.Pairs.Shape(_leftCount * _rightCount, tile.Vectors);
        Strided<T> parents = Work.Parents.Shape(Block.Parents.Length, tile.Vectors);

        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            GatherChildren(tile, vector, left, right);
            SumOuterProducts(left, right, splits, PairMatrix(pairs, vector));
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

        Strided<T> left = Work.Left.Shape(_leftCount, splits);
        Strided<T> right = Work.Right.Shape(_rightCount, splits);
        Strided<T> leftGradient = Work.LeftGradient.Shape(_leftCount, splits);
        Strided<T> rightGradient = Work.RightGradient.Shape(_rightCount, splits);
        Strided<T> pairs = Work.Pairs.Shape(_leftCount * _rightCount, tile.Vectors);
        Strided<T> parentGradient = Work.Parents.Shape(Block.Parents.Length, tile.Vectors);

        GatherTile(Work.Outside, tile, Block.Parents, parentGradient);
        _matrix.Expand(parentGradient, pairs, tile.Vectors);
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            Strided<T> byLeft = PairMatrix(pairs, vector);
            Strided<T> byRight = byLeft.Transposed;
            GatherChildren(tile, vector, left, right);
            MatrixProduct<TLanes, T>.Lanewise(byLeft, right, leftGradient, _leftCount, _rightCount, splits);
            MatrixProduct<TLanes, T>.Lanewise(byRight, left, rightGradient, _rightCount, _leftCount, splits);
            ScatterChildren(tile, vector, leftGradient, rightGradient);

            // Recomputing the pairs over their spent gradients is cheaper than keeping them for the whole chart.
            if (Work.ForRules)
                SumOuterProducts(left, right, splits, byLeft);
        }

        if (Work.ForRules)
            _matrix.AddGradient(pairs, parentGradient, tile.Vectors);
    }

    [MethodImpl(Inline)]
    private void SumOuterProducts(Strided<T> left, Strided<T> right, int splits, Strided<T> pairMatrix) =>
        MatrixProduct<TLanes, T>.Lanewise(left, right.Transposed, pairMatrix, _leftCount, splits, _rightCount);

    /// <summary>One column of the pairs, seen with a row per left child and a column per right child.</summary>
    private Strided<T> PairMatrix(Strided<T> pairs, int vector) =>
        new(pairs.At(0, vector), _rightCount * pairs.RowStep, pairs.RowStep);
}
