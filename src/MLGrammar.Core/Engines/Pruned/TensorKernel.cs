using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>The products of one rule tensor with single vectors.</summary>
/// <remarks>
/// <para>
/// Here lanes run across states, since a pruned chart has too few spans with one rule to fill them. <c>pairs</c> is a
/// flat matrix over the two children's states b and c, and a tensor has a row of that shape for each head state a.
/// </para>
/// <para>
/// No loop has a scalar tail. Each reads whole vectors, past the end of a row if need be, and what it finds there is
/// multiplied by the zeros that pad the other operand.
/// </para>
/// </remarks>
internal abstract unsafe class TensorKernel
{
    public static TensorKernel Best { get; } = For(Hardware.BestWidth);

    public static TensorKernel For(VectorWidth width) => width switch
    {
        VectorWidth.Bits512 => new LaneKernel<Lanes512<float>>(),
        VectorWidth.Bits256 => new LaneKernel<Lanes256<float>>(),
        _ => new LaneKernel<Lanes128<float>>(),
    };

    /// <summary>pairs[b, c] = factor × left[b] × right[c], followed by at least a vector of zeros.</summary>
    public abstract void Outer(float* left, int lefts, float* right, int rights, float factor, float* pairs);

    /// <summary>head[a] += Σ(b, c) tensor[a, b, c] × pairs[b, c].</summary>
    public abstract void Contract(float* tensor, int heads, int pairCount, float* pairs, float* head);

    /// <summary>pairs[b, c] = Σ(a) head[a] × tensor[a, b, c].</summary>
    public abstract void Expand(float* tensor, int heads, int pairCount, float* head, float* pairs);

    /// <summary>
    /// Takes the gradient of <see cref="Outer"/>'s result back to the children:
    /// leftGradient[b] += factor × Σ(c) pairs[b, c] × right[c], and rightGradient likewise.
    /// </summary>
    /// <returns>factor × Σ(b, c) left[b] × pairs[b, c] × right[c].</returns>
    public abstract float Split(
        float* pairs,
        float* left,
        int lefts,
        float* right,
        int rights,
        float factor,
        float* leftGradient,
        float* rightGradient);

    /// <summary>Multiplies a vector by a factor, and drops the entries that are then under a floor.</summary>
    public abstract void Scale(float* vector, int length, float factor, float floor);

    /// <summary>sum += headsᵀ × pairs, for matrices with a row for each of several uses of a rule.</summary>
    public abstract void AddProducts(
        Strided<float> heads, int headCount, float* pairs, float* sum, int pairStride, int uses);

    private sealed class LaneKernel<TLanes> : TensorKernel
        where TLanes : unmanaged, IFloatLanes<TLanes, float>
    {
        private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

        [MethodImpl(Hot)]
        public override void Outer(float* left, int lefts, float* right, int rights, float factor, float* pairs)
        {
            // Each row overwrites the padding of the one before.
            for (int row = 0; row < lefts; row++, pairs += rights)
            {
                TLanes scale = TLanes.Broadcast(factor * left[row]);
                for (nint column = 0; column < rights; column += TLanes.Count)
                    *(TLanes*)(pairs + column) = scale * *(TLanes*)(right + column);
            }

            *(TLanes*)pairs = TLanes.Zero;
        }

        [MethodImpl(Hot)]
        public override void Contract(float* tensor, int heads, int pairCount, float* pairs, float* head)
        {
            // Four rows at a time share each load of the pairs, and their sums need not wait for one another.
            nint stride = pairCount;
            int state = 0;
            for (; state + 4 <= heads; state += 4, tensor += 4 * stride)
            {
                TLanes first = TLanes.Zero;
                TLanes second = TLanes.Zero;
                TLanes third = TLanes.Zero;
                TLanes fourth = TLanes.Zero;
                float* pair = pairs;
                for (float* entry = tensor; entry < tensor + stride; entry += TLanes.Count, pair += TLanes.Count)
                {
                    TLanes factor = *(TLanes*)pair;
                    first = TLanes.MultiplyAdd(*(TLanes*)entry, factor, first);
                    second = TLanes.MultiplyAdd(*(TLanes*)(entry + stride), factor, second);
                    third = TLanes.MultiplyAdd(*(TLanes*)(entry + (2 * stride)), factor, third);
                    fourth = TLanes.MultiplyAdd(*(TLanes*)(entry + (3 * stride)), factor, fourth);
                }

                head[state] = TLanes.AddSum(head[state], first);
                head[state + 1] = TLanes.AddSum(head[state + 1], second);
                head[state + 2] = TLanes.AddSum(head[state + 2], third);
                head[state + 3] = TLanes.AddSum(head[state + 3], fourth);
            }

            for (; state < heads; state++, tensor += pairCount)
            {
                TLanes sum = TLanes.Zero;
                for (nint pair = 0; pair < pairCount; pair += TLanes.Count)
                    sum = TLanes.MultiplyAdd(*(TLanes*)(tensor + pair), *(TLanes*)(pairs + pair), sum);
                head[state] = TLanes.AddSum(head[state], sum);
            }
        }

        [MethodImpl(Hot)]
        public override void Expand(float* tensor, int heads, int pairCount, float* head, float* pairs)
        {
            // Four vectors of pairs at a time stay in registers, and share each broadcast of a head's entry.
            nint pair = 0;
            for (; pair + (3 * TLanes.Count) < pairCount; pair += 4 * TLanes.Count)
            {
                TLanes first = TLanes.Zero;
                TLanes second = TLanes.Zero;
                TLanes third = TLanes.Zero;
                TLanes fourth = TLanes.Zero;
                float* row = tensor + pair;
                for (int state = 0; state < heads; state++, row += pairCount)
                {
                    TLanes factor = TLanes.Broadcast(head[state]);
                    first = TLanes.MultiplyAdd(((TLanes*)row)[0], factor, first);
                    second = TLanes.MultiplyAdd(((TLanes*)row)[1], factor, second);
                    third = TLanes.MultiplyAdd(((TLanes*)row)[2], factor, third);
                    fourth = TLanes.MultiplyAdd(((TLanes*)row)[3], factor, fourth);
                }

                var result = (TLanes*)(pairs + pair);
                result[0] = first;
                result[1] = second;
                result[2] = third;
                result[3] = fourth;
            }

            for (; pair < pairCount; pair += TLanes.Count)
            {
                TLanes sum = TLanes.Zero;
                float* row = tensor + pair;
                for (int state = 0; state < heads; state++, row += pairCount)
                    sum = TLanes.MultiplyAdd(*(TLanes*)row, TLanes.Broadcast(head[state]), sum);
                *(TLanes*)(pairs + pair) = sum;
            }

            *(TLanes*)(pairs + pair) = TLanes.Zero;
        }

        [MethodImpl(Hot)]
        public override float Split(
            float* pairs,
            float* left,
            int lefts,
            float* right,
            int rights,
            float factor,
            float* leftGradient,
            float* rightGradient)
        {
            TLanes total = TLanes.Zero;
            for (nint column = 0; column < rights; column += TLanes.Count)
            {
                // One walk down a column of the pairs serves both children.
                TLanes scaledRight = *(TLanes*)(right + column) * TLanes.Broadcast(factor);
                TLanes sum = TLanes.Zero;
                float* entry = pairs + column;
                for (int row = 0; row < lefts; row++, entry += rights)
                {
                    sum = TLanes.MultiplyAdd(*(TLanes*)entry, TLanes.Broadcast(left[row]), sum);
                    leftGradient[row] = TLanes.AddSum(leftGradient[row], *(TLanes*)entry * scaledRight);
                }

                // The padding of a gradient collects stray values, which nothing reads.
                var target = (TLanes*)(rightGradient + column);
                *target = TLanes.MultiplyAdd(sum, TLanes.Broadcast(factor), *target);
                total = TLanes.MultiplyAdd(sum, scaledRight, total);
            }

            return TLanes.AddSum(0, total);
        }

        [MethodImpl(Hot)]
        public override void Scale(float* vector, int length, float factor, float floor)
        {
            for (nint index = 0; index < length; index += TLanes.Count)
            {
                TLanes scaled = *(TLanes*)(vector + index) * TLanes.Broadcast(factor);
                *(TLanes*)(vector + index) = scaled & TLanes.AtLeast(TLanes.Abs(scaled), TLanes.Broadcast(floor));
            }
        }

        public override void AddProducts(
            Strided<float> heads, int headCount, float* pairs, float* sum, int pairStride, int uses)
        {
            var pairMatrix = new Strided<float>(pairs, pairStride, TLanes.Count);
            var sumMatrix = new Strided<float>(sum, pairStride, TLanes.Count);
            int pairVectors = pairStride / TLanes.Count;
            MatrixProduct<TLanes, float>.Shared(
                heads.Transposed, pairMatrix, sumMatrix, headCount, uses, pairVectors, accumulate: true);
        }
    }
}
