using System.Diagnostics;
using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Benchmarks;

/// <summary>Measures what one core does with nothing but independent multiply-adds in registers.</summary>
internal static class CorePeak
{
    private const int Steps = 20_000_000, Chains = 12;

    public static double Gflops() => Enumerable.Range(0, 10).Max(_ =>
    {
        long began = Stopwatch.GetTimestamp();
        Spin();
        return 2.0 * Steps * Chains * ((int)Hardware.BestWidth / 32) / Stopwatch.GetElapsedTime(began).TotalSeconds / 1e9;
    });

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
        TLanes x = TLanes.Broadcast(seed), y = x + x;
        TLanes a = x, b = y, c = a + b, d = c + b, e = d + b, f = e + b, g = f + b, h = g + b, i = h + b, j = i + b, k = j + b, l = k + b;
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
