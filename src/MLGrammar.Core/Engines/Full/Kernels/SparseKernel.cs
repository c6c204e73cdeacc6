using System.Runtime.CompilerServices;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Full.Kernels;

/// <summary>Sums each pair of children over all splits, then applies the rules in one flat loop.</summary>
/// <remarks>
/// For each pair (B, C) that some rule has, and each rule A → B C:
/// <code>
/// Inside    pair[B, C]    = Σ(s) left[B, s] × right[C, s]
///           parent[A]    += w × pair[B, C]
/// Outside   ∂pair[B, C]  += w × ∂parent[A]
///           ∂left[B, s]  += ∂pair[B, C] × right[C, s], and ∂right likewise
///           ∂w           += pair[B, C] × ∂parent[A]
/// </code>
/// A child is absent if it is zero at every split and in every lane. Pairs with an absent child are left off a list
/// beforehand: a branch for each would be mispredicted often enough to cost more than the arithmetic.
/// </remarks>
internal sealed unsafe class SparseKernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work)
    : Kernel<TLanes, T>(block, work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    // One for a child that is present and zero for one that is absent, so that they can be added up.
    private readonly int[] _hasLeft = new int[block.Left.Count];
    private readonly int[] _hasRight = new int[block.Right.Count];

    private readonly int[] _activePairs = new int[block.Pairs.Length + 1];

    [MethodImpl(Hot)]
    public override void Inside(Tile tile)
    {
        int splits = Block.Splits(tile.Width).Count;
        if (splits == 0)
            return;

        Strided<T> left = Work.Left.Shape(Block.Left.Count, splits);
        Strided<T> right = Work.Right.Shape(Block.Right.Count, splits);
        Strided<T> cells = Work.Inside[tile];
        T* pairs = Work.Pairs.Shape(Block.Pairs.Length, 1).Origin;

        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            FindChildren(tile, vector, left, right, splits);
            if (TrySumPairs(left, right, splits, (TLanes*)pairs))
                ApplyRules(pairs, Block.PairOfRule, TLanes.Count, cells.At(0, vector), Block.Parents, cells.RowStep);
        }
    }

    [MethodImpl(Hot)]
    public override void Outside(Tile tile)
    {
        int splits = Block.Splits(tile.Width).Count;
        if (splits == 0)
            return;

        Strided<T> left = Work.Left.Shape(Block.Left.Count, splits);
        Strided<T> right = Work.Right.Shape(Block.Right.Count, splits);
        Strided<T> leftGradient = Work.LeftGradient.Shape(Block.Left.Count, splits);
        Strided<T> rightGradient = Work.RightGradient.Shape(Block.Right.Count, splits);
        Strided<T> cells = Work.Outside[tile];
        var pairs = (TLanes*)Work.Pairs.Shape(Block.Pairs.Length, 1).Origin;

        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            FindChildren(tile, vector, left, right, splits);
            Clear(leftGradient, Block.Left.Count);
            Clear(rightGradient, Block.Right.Count);
            new Span<TLanes>(pairs, Block.Pairs.Length).Clear();

            T* parentGradients = cells.At(0, vector);
            ApplyRules(parentGradients, Block.Parents, cells.RowStep, (T*)pairs, Block.PairOfRule, TLanes.Count);
            PassToChildren(pairs, left, right, leftGradient, rightGradient, splits);
            ScatterChildren(tile, vector, leftGradient, rightGradient);

            // The pairs' gradients are spent, so their values can take their place.
            if (Work.ForRules && TrySumPairs(left, right, splits, pairs))
                AddGradient(pairs, parentGradients, cells.RowStep);
        }
    }

    [MethodImpl(Inline)]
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
    private ReadOnlySpan<int> ActivePairs(int minPresent)
    {
        const int SignBit = 31;
        ChildPair[] pairs = Block.Pairs;
        int count = 0;
        fixed (int* active = _activePairs)
        fixed (int* hasLeft = _hasLeft)
        fixed (int* hasRight = _hasRight)
        {
            // Without a branch: every pair is written, and the count moves past it only if present >= minPresent.
            for (int pair = 0; pair < pairs.Length; pair++)
            {
                active[count] = pair;
                int present = hasLeft[pairs[pair].Left] + hasRight[pairs[pair].Right];
                count += (minPresent - 1 - present) >>> SignBit;
            }
        }

        return _activePairs.AsSpan(0, count);
    }

    /// <summary>Writes each pair's sum over the splits. If no pair is present, it writes nothing and fails.</summary>
    [MethodImpl(Hot)]
    private bool TrySumPairs(Strided<T> left, Strided<T> right, int splits, TLanes* sums)
    {
        ChildPair[] pairs = Block.Pairs;
        ReadOnlySpan<int> active = ActivePairs(minPresent: 2);
        if (active.IsEmpty)
            return false;

        new Span<TLanes>(sums, pairs.Length).Fill(TLanes.Zero);
        foreach (int pair in active)
        {
            TLanes* lefts = Row(left, pairs[pair].Left);
            TLanes* rights = Row(right, pairs[pair].Right);

            // Two sums, so that each multiply-add need not wait for the last. One starts with the unpaired split.
            TLanes even = TLanes.Zero;
            TLanes odd = (splits & 1) == 1 ? lefts[splits - 1] * rights[splits - 1] : TLanes.Zero;
            for (nint split = 1; split < splits; split += 2)
            {
                even = TLanes.MultiplyAdd(lefts[split - 1], rights[split - 1], even);
                odd = TLanes.MultiplyAdd(lefts[split], rights[split], odd);
            }

            sums[pair] = even + odd;
        }

        return true;
    }

    /// <summary>For each rule, adds its weight times its source row to its target row.</summary>
    [MethodImpl(Hot)]
    private void ApplyRules(
        T* sources, int[] sourceRows, nint sourceStep, T* targets, int[] targetRows, nint targetStep)
    {
        T* weights = Work.Weights.Slots + Block.FirstSlot;
        nint ruleCount = sourceRows.Length;
        fixed (int* sourceRow = sourceRows)
        fixed (int* targetRow = targetRows)
        {
            for (nint rule = 0; rule < ruleCount; rule++)
            {
                var source = (TLanes*)(sources + (sourceRow[rule] * sourceStep));
                var target = (TLanes*)(targets + (targetRow[rule] * targetStep));
                *target = TLanes.MultiplyAdd(TLanes.Broadcast(weights[rule]), *source, *target);
            }
        }
    }

    /// <summary>Adds each pair's gradient, times one child's values, to the other child's gradients.</summary>
    [MethodImpl(Hot)]
    private void PassToChildren(
        TLanes* pairGradients,
        Strided<T> left,
        Strided<T> right,
        Strided<T> leftGradient,
        Strided<T> rightGradient,
        int splits)
    {
        ChildPair[] pairs = Block.Pairs;

        // An absent child still needs its gradient: it may have been dropped, or be a sum of signed weights.
        foreach (int pair in ActivePairs(minPresent: 1))
        {
            // A panel and its gradient have one shape, so one offset serves both.
            nint leftOffset = pairs[pair].Left * left.RowStep;
            nint rightOffset = pairs[pair].Right * right.RowStep;
            var lefts = (TLanes*)(left.Origin + leftOffset);
            var toLeft = (TLanes*)(leftGradient.Origin + leftOffset);
            var rights = (TLanes*)(right.Origin + rightOffset);
            var toRight = (TLanes*)(rightGradient.Origin + rightOffset);

            TLanes gradient = pairGradients[pair];
            for (nint split = 0; split < splits; split++)
            {
                toLeft[split] = TLanes.MultiplyAdd(rights[split], gradient, toLeft[split]);
                toRight[split] = TLanes.MultiplyAdd(lefts[split], gradient, toRight[split]);
            }
        }
    }

    [MethodImpl(Hot)]
    private void AddGradient(TLanes* pairs, T* parentGradients, nint parentStep)
    {
        T* gradient = Work.Gradient + Block.FirstSlot;
        int[] parents = Block.Parents;
        int[] pairOfRule = Block.PairOfRule;
        for (int rule = 0; rule < parents.Length; rule++)
        {
            TLanes parentGradient = *(TLanes*)(parentGradients + (parents[rule] * parentStep));
            gradient[rule] = TLanes.AddSum(gradient[rule], pairs[pairOfRule[rule]] * parentGradient);
        }
    }
}
