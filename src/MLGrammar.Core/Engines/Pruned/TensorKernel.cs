using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Pruned;

/// <summary>
/// The products of one rule tensor with single vectors. Here lanes run across states, since a pruned chart has too few
/// spans with one rule to fill them. Vectors are padded with zeros; "pairs" are a flat matrix over two children's states.
/// </summary>
internal abstract unsafe class TensorKernel
{
    public static TensorKernel Best { get; } = For(Hardware.BestWidth);

    public static TensorKernel For(VectorWidth width) => width switch
    {
        VectorWidth.Bits512 => new Over<Lanes512<float>>(),
        VectorWidth.Bits256 => new Over<Lanes256<float>>(),
        _ => new Over<Lanes128<float>>(),
    };

    /// <summary>pairs = factor × left ⊗ right, followed by at least a vector of zeros.</summary>
    public abstract void Outer(float* left, int lefts, float* right, int rights, float factor, float* pairs);

    /// <summary>head += tensor · pairs.</summary>
    public abstract void Contract(float* tensor, int heads, int pairCount, float* pairs, float* head);

    /// <summary>pairs = head · tensor.</summary>
    public abstract void Expand(float* tensor, int heads, int pairCount, float* head, float* pairs);

    /// <summary>Adds factor × pairs · right to the left gradient and factor × left · pairs to the right one. Returns factor × left · pairs · right.</summary>
    public abstract float Split(float* pairs, float* left, int lefts, float* right, int rights, float factor, float* leftGradient, float* rightGradient);

    /// <summary>Multiplies a vector by a factor, and drops the entries that are then under a floor.</summary>
    public abstract void Scale(float* vector, int length, float factor, float floor);

    /// <summary>sum += headsᵀ × pairs, for matrices with a row for each of several uses of a rule.</summary>
    public abstract void AddProducts(Strided<float> heads, int headCount, float* pairs, float* sum, int pairStride, int uses);

    private sealed class Over<TLanes> : TensorKernel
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
            int state = 0;
            for (nint stride = pairCount; state + 4 <= heads; state += 4, tensor += 4 * stride)
            {
                TLanes first = TLanes.Zero, second = first, third = first, fourth = first;
                for (float* entry = tensor, pair = pairs; entry < tensor + stride; entry += TLanes.Count, pair += TLanes.Count)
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
            nint pair = 0;
            for (; pair + (3 * TLanes.Count) < pairCount; pair += 4 * TLanes.Count)
            {
                TLanes first = TLanes.Zero, second = first, third = first, fourth = first;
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
        public override float Split(float* pairs, float* left, int lefts, float* right, int rights, float factor, float* leftGradient, float* rightGradient)
        {
            TLanes total = TLanes.Zero;
            for (nint column = 0; column < rights; column += TLanes.Count)
            {
                TLanes values = *(TLanes*)(right + column), scaled = values * TLanes.Broadcast(factor), sum = TLanes.Zero;
                float* entry = pairs + column;
                for (int row = 0; row < lefts; row++, entry += rights)
                {
                    sum = TLanes.MultiplyAdd(*(TLanes*)entry, TLanes.Broadcast(left[row]), sum);
                    leftGradient[row] = TLanes.AddSum(leftGradient[row], *(TLanes*)entry * scaled);
                }

                // The padding of a gradient collects stray values, which nothing reads.
                *(TLanes*)(rightGradient + column) = TLanes.MultiplyAdd(sum, TLanes.Broadcast(factor), *(TLanes*)(rightGradient + column));
                total = TLanes.MultiplyAdd(sum, scaled, total);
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

        public override void AddProducts(Strided<float> heads, int headCount, float* pairs, float* sum, int pairStride, int uses) => MatrixProduct<TLanes, float>.Shared(
            heads.Transposed, new(pairs, pairStride, TLanes.Count), new(sum, pairStride, TLanes.Count), headCount, uses, pairStride / TLanes.Count, accumulate: true);
    }
}
