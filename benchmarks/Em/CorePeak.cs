using System.Diagnostics;
using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Benchmarks;

/// <summary>Measures what one core does with nothing but independent multiply-adds in registers.</summary>
internal static class CorePeak
{
    private const int Trials = 10;
    private const int Steps = 20_000_000;

    /// <summary>Enough sums that none waits for its last result, and few enough for 16 registers.</summary>
    private const int Chains = 12;

    private const int BitsPerFloat = 32;

    public static double Gflops()
    {
        int lanes = (int)Hardware.BestWidth / BitsPerFloat;
        double multiplyAdds = (double)Steps * Chains * lanes;
        double seconds = Enumerable.Range(0, Trials).Min(_ => SecondsToSpin());
        return 2 * multiplyAdds / seconds / 1e9;
    }

    private static double SecondsToSpin()
    {
        long began = Stopwatch.GetTimestamp();
        Spin();
        return Stopwatch.GetElapsedTime(began).TotalSeconds;
    }

    private static float Spin() => Hardware.BestWidth switch
    {
        VectorWidth.Bits512 => Spin<Lanes512<float>>(0.5f),
        VectorWidth.Bits256 => Spin<Lanes256<float>>(0.5f),
        _ => Spin<Lanes128<float>>(0.5f),
    };

    /// <summary>Makes no call, which would push the sums out of their registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static float Spin<TLanes>(float seed)
        where TLanes : unmanaged, ILanes<TLanes, float>
    {
        TLanes x = TLanes.Broadcast(seed);
        TLanes y = x + x;

        // The sums start apart, so that the compiler cannot merge them.
        TLanes a = x;
        TLanes b = y;
        TLanes c = a + b;
        TLanes d = c + b;
        TLanes e = d + b;
        TLanes f = e + b;
        TLanes g = f + b;
        TLanes h = g + b;
        TLanes i = h + b;
        TLanes j = i + b;
        TLanes k = j + b;
        TLanes l = k + b;
        for (int step = 0; step < Steps; step++)
        {
            a = TLanes.MultiplyAdd(a, x, y);
            b = TLanes.MultiplyAdd(b, x, y);
            c = TLanes.MultiplyAdd(c, x, y);
            d = TLanes.MultiplyAdd(d, x, y);
            e = TLanes.MultiplyAdd(e, x, y);
            f = TLanes.MultiplyAdd(f, x, y);
            g = TLanes.MultiplyAdd(g, x, y);
            h = TLanes.MultiplyAdd(h, x, y);
            i = TLanes.MultiplyAdd(i, x, y);
            j = TLanes.MultiplyAdd(j, x, y);
            k = TLanes.MultiplyAdd(k, x, y);
            l = TLanes.MultiplyAdd(l, x, y);
        }

        return TLanes.AddSum(0, a + b + c + d + e + f + g + h + i + j + k + l);
    }
}
