using System.Runtime.CompilerServices;
using MLGrammar.Charts.Planning;
using MLGrammar.Numerics;

namespace MLGrammar.Charts.Kernels;

/// <summary>Sums each pair of children over all splits, then applies that pair's rules one by one. Absent children are skipped.</summary>
internal sealed unsafe class SparseKernel<TLanes, T>(RuleBlock block, Workspace<TLanes, T> work) : Kernel<TLanes, T>(block, work)
    where TLanes : unmanaged, ILanes<TLanes, T>
    where T : unmanaged
{
    private readonly bool[] _hasLeft = new bool[block.Left.Count], _hasRight = new bool[block.Right.Count];

    [MethodImpl(Hot)]
    public override void Inside(Tile tile)
    {
        int splits = Block.Splits(tile.Width).Count;
        if (splits == 0)
            return;
        Strided<T> left = Work.Left.Shape(_hasLeft.Length, splits), right = Work.Right.Shape(_hasRight.Length, splits), cells = Work.Inside[tile];
        T* weights = Work.Weights.Slots + Block.FirstSlot;
        int[] parents = Block.Parents;
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            FindChildren(tile, vector, left, right, splits);
            T* column = cells.At(0, vector);
            foreach (ChildPair pair in Block.Pairs)
            {
                if (!_hasLeft[pair.Left] || !_hasRight[pair.Right])
                    continue;
                TLanes product = Dot(Row(left, pair.Left), Row(right, pair.Right), splits);
                for (int rule = pair.FirstRule; rule < pair.RuleEnd; rule++)
                {
                    var parent = (TLanes*)(column + (parents[rule] * cells.RowStep));
                    *parent = TLanes.MultiplyAdd(TLanes.Broadcast(weights[rule]), product, *parent);
                }
            }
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
        T* weights = Work.Weights.Slots + Block.FirstSlot;
        int[] parents = Block.Parents;
        for (int vector = 0; vector < tile.Vectors; vector++)
        {
            FindChildren(tile, vector, left, right, splits);
            new Span<T>(leftGradient.Origin, (int)(_hasLeft.Length * leftGradient.RowStep)).Clear();
            new Span<T>(rightGradient.Origin, (int)(_hasRight.Length * rightGradient.RowStep)).Clear();
            T* column = cells.At(0, vector);
            foreach (ChildPair pair in Block.Pairs)
            {
                // An absent child still needs its gradient: it may have been dropped, or be a sum of signed weights.
                bool hasLeft = _hasLeft[pair.Left], hasRight = _hasRight[pair.Right];
                if (!hasLeft && !hasRight)
                    continue;
                TLanes gradient = TLanes.Zero;
                for (int rule = pair.FirstRule; rule < pair.RuleEnd; rule++)
                    gradient = TLanes.MultiplyAdd(TLanes.Broadcast(weights[rule]), *(TLanes*)(column + (parents[rule] * cells.RowStep)), gradient);
                if (hasRight)
                    AddMultiple(Row(leftGradient, pair.Left), Row(right, pair.Right), gradient, splits);
                if (hasLeft)
                    AddMultiple(Row(rightGradient, pair.Right), Row(left, pair.Left), gradient, splits);
                if (hasLeft && hasRight && Work.ForRules)
                    AddGradient(pair, Dot(Row(left, pair.Left), Row(right, pair.Right), splits), column, cells.RowStep);
            }

            ScatterChildren(tile, vector, leftGradient, rightGradient);
        }
    }

    private static TLanes* Row(Strided<T> panel, int row) => (TLanes*)(panel.Origin + (row * panel.RowStep));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Dot(TLanes* left, TLanes* right, int count)
    {
        TLanes even = TLanes.Zero, odd = count % 2 == 1 ? left[count - 1] * right[count - 1] : TLanes.Zero;
        for (int index = 1; index < count; index += 2)
        {
            even = TLanes.MultiplyAdd(left[index - 1], right[index - 1], even);
            odd = TLanes.MultiplyAdd(left[index], right[index], odd);
        }

        return even + odd;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddMultiple(TLanes* target, TLanes* source, TLanes factor, int count)
    {
        for (int index = 0; index < count; index++)
            target[index] = TLanes.MultiplyAdd(source[index], factor, target[index]);
    }

    [MethodImpl(Hot)]
    private static void FindPresent(Strided<T> panel, int splits, bool[] present)
    {
        for (int row = 0; row < present.Length; row++)
        {
            TLanes* entries = Row(panel, row);
            int split = 0;
            while (split < splits && entries[split].IsZero)
                split++;
            present[row] = split < splits;
        }
    }

    private void FindChildren(Tile tile, int vector, Strided<T> left, Strided<T> right, int splits)
    {
        GatherChildren(tile, vector, left, right);
        FindPresent(left, splits, _hasLeft);
        FindPresent(right, splits, _hasRight);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddGradient(ChildPair pair, TLanes product, T* parentGradients, nint stride)
    {
        T* gradient = Work.Gradient + Block.FirstSlot;
        for (int rule = pair.FirstRule; rule < pair.RuleEnd; rule++)
            gradient[rule] = TLanes.AddSum(gradient[rule], product * *(TLanes*)(parentGradients + (Block.Parents[rule] * stride)));
    }
}
