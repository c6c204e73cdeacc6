using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>
/// Sums each pair of children over all splits, then applies the rules in one flat loop. Pairs with an absent child are
/// left off a list beforehand: a branch for each would be mispredicted often enough to cost more than the arithmetic.
/// </summary>
internal sealed unsafe class SparseKernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work) : Kernel<TLanes, T>(block, work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly int[] _hasLeft = new int[block.Left.Count], _hasRight = new int[block.Right.Count], _active = new int[block.Pairs.Length + 1];

    [MethodImpl(Hot)]
    public override void Inside(Tile tile)
    {
        int splits = Block.Splits(tile.Width).Count;
        if (splits == 0)
            return;
        Strided<T> left = Work.Left.Shape(_hasLeft.Length, splits), right = Work.Right.Shape(_hasRight.Length, splits), cells = Work.Inside[tile];
        var products = (TLanes*)Work.Pairs.Shape(Block.Pairs.Length, 1).Origin;
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            FindChildren(tile, vector, left, right, splits);
            if (Multiply(left, right, splits, products))
                Apply(products, Block.PairOfRule, TLanes.Count, (TLanes*)cells.At(0, vector), Block.Parents, cells.RowStep);
        }
    }

    [MethodImpl(Hot)]
    public override void Outside(Tile tile)
    {
        int splits = Block.Splits(tile.Width).Count;
        if (splits == 0)
            return;
        Strided<T> left = Work.Left.Shape(_hasLeft.Length, splits), right = Work.Right.Shape(_hasRight.Length, splits), cells = Work.Outside[tile];
        Strided<T> leftGradient = Work.LeftGradient.Shape(_hasLeft.Length, splits), rightGradient = Work.RightGradient.Shape(_hasRight.Length, splits);
        var pairs = (TLanes*)Work.Pairs.Shape(Block.Pairs.Length, 1).Origin;
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            FindChildren(tile, vector, left, right, splits);
            new Span<T>(leftGradient.Origin, (int)(_hasLeft.Length * leftGradient.RowStep)).Clear();
            new Span<T>(rightGradient.Origin, (int)(_hasRight.Length * rightGradient.RowStep)).Clear();
            new Span<TLanes>(pairs, Block.Pairs.Length).Clear();
            Apply((TLanes*)cells.At(0, vector), Block.Parents, cells.RowStep, pairs, Block.PairOfRule, TLanes.Count);
            Distribute(pairs, left, right, leftGradient, rightGradient, splits);
            ScatterChildren(tile, vector, leftGradient, rightGradient);
            if (Work.ForRules && Multiply(left, right, splits, pairs))
                AddGradient(pairs, cells.At(0, vector), cells.RowStep);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes* Row(in Strided<T> panel, int row) => (TLanes*)(panel.Origin + (row * panel.RowStep));

    [MethodImpl(Hot)]
    private static void FindPresent(Strided<T> panel, int splits, int[] present)
    {
        for (int row = 0; row < present.Length; row++)
        {
            TLanes* entries = Row(panel, row);
            int any = 0;
            for (int split = 0; split < splits; split++)
                any |= entries[split].IsZero ? 0 : 1;
            present[row] = any;
        }
    }

    private void FindChildren(Tile tile, int vector, Strided<T> left, Strided<T> right, int splits)
    {
        GatherChildren(tile, vector, left, right);
        FindPresent(left, splits, _hasLeft);
        FindPresent(right, splits, _hasRight);
    }

    /// <summary>Lists the pairs of which at least so many children are present.</summary>
    [MethodImpl(Hot)]
    private ReadOnlySpan<int> Active(int children)
    {
        ChildPair[] pairs = Block.Pairs;
        int count = 0;
        fixed (int* active = _active, hasLeft = _hasLeft, hasRight = _hasRight)
        {
            for (int pair = 0; pair < pairs.Length; pair++)
            {
                active[count] = pair;
                count += (children - 1 - hasLeft[pairs[pair].Left] - hasRight[pairs[pair].Right]) >>> 31;
            }
        }

        return _active.AsSpan(0, count);
    }

    /// <summary>Returns whether any pair is present.</summary>
    [MethodImpl(Hot)]
    private bool Multiply(Strided<T> left, Strided<T> right, int splits, TLanes* products)
    {
        ChildPair[] pairs = Block.Pairs;
        ReadOnlySpan<int> active = Active(2);
        new Span<TLanes>(products, active.IsEmpty ? 0 : pairs.Length).Fill(TLanes.Zero);
        foreach (int pair in active)
        {
            TLanes* first = Row(left, pairs[pair].Left), second = Row(right, pairs[pair].Right);
            TLanes even = TLanes.Zero, odd = (splits & 1) == 1 ? first[splits - 1] * second[splits - 1] : TLanes.Zero;
            for (nint split = 1; split < splits; split += 2)
            {
                even = TLanes.MultiplyAdd(first[split - 1], second[split - 1], even);
                odd = TLanes.MultiplyAdd(first[split], second[split], odd);
            }

            products[pair] = even + odd;
        }

        return !active.IsEmpty;
    }

    /// <summary>For each rule, adds its weight times its source row to its target row.</summary>
    [MethodImpl(Hot)]
    private void Apply(TLanes* sources, int[] sourceRows, nint sourceStep, TLanes* targets, int[] targetRows, nint targetStep)
    {
        T* weights = Work.Weights.Slots + Block.FirstSlot;
        fixed (int* from = sourceRows, to = targetRows)
        {
            for (nint rule = 0, count = sourceRows.Length; rule < count; rule++)
            {
                var target = (TLanes*)((T*)targets + (to[rule] * targetStep));
                *target = TLanes.MultiplyAdd(TLanes.Broadcast(weights[rule]), *(TLanes*)((T*)sources + (from[rule] * sourceStep)), *target);
            }
        }
    }

    /// <summary>An absent child still needs its gradient: it may have been dropped, or be a sum of signed weights.</summary>
    [MethodImpl(Hot)]
    private void Distribute(TLanes* gradients, Strided<T> left, Strided<T> right, Strided<T> leftGradient, Strided<T> rightGradient, int splits)
    {
        ChildPair[] pairs = Block.Pairs;
        foreach (int pair in Active(1))
        {
            nint first = pairs[pair].Left * left.RowStep, second = pairs[pair].Right * right.RowStep;
            TLanes* lefts = (TLanes*)(left.Origin + first), toLeft = (TLanes*)(leftGradient.Origin + first);
            TLanes* rights = (TLanes*)(right.Origin + second), toRight = (TLanes*)(rightGradient.Origin + second);
            TLanes gradient = gradients[pair];
            for (nint split = 0; split < splits; split++)
            {
                toLeft[split] = TLanes.MultiplyAdd(rights[split], gradient, toLeft[split]);
                toRight[split] = TLanes.MultiplyAdd(lefts[split], gradient, toRight[split]);
            }
        }
    }

    [MethodImpl(Hot)]
    private void AddGradient(TLanes* products, T* parentGradients, nint stride)
    {
        T* gradient = Work.Gradient + Block.FirstSlot;
        int[] parents = Block.Parents, pairs = Block.PairOfRule;
        for (int rule = 0; rule < parents.Length; rule++)
            gradient[rule] = TLanes.AddSum(gradient[rule], products[pairs[rule]] * *(TLanes*)(parentGradients + (parents[rule] * stride)));
    }
}
