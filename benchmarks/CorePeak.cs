using System.Diagnostics;
using System.Runtime.CompilerServices;
using MLGrammar.Numerics;

namespace MLGrammar.Benchmarks;

/// <summary>Measures what one core does with nothing but independent multiply-adds in registers.</summary>
internal static class CorePeak
{
    private const int Steps = 20_000_000, Chains = 12;

    public static double Gflops() => Enumerable.Range(0, 5).Max(_ => Hardware.BestWidth switch
    {
        VectorWidth.Bits512 => Measure<Lanes512<float>>(),
        VectorWidth.Bits256 => Measure<Lanes256<float>>(),
        _ => Measure<Lanes128<float>>(),
    });

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Measure<TLanes>()
        where TLanes : unmanaged, ILanes<TLanes, float>
    {
        long began = Stopwatch.GetTimestamp();
        TLanes x = Any<TLanes>(), y = Any<TLanes>();
        TLanes a = x, b = y, c = a + b, d = c + b, e = d + b, f = e + b, g = f + b, h = g + b, i = h + b, j = i + b, k = j + b, l = k + b;
        for (int step = 0; step < Steps; step++)
        {
            (a, b, c) = (TLanes.MultiplyAdd(x, y, a), TLanes.MultiplyAdd(x, y, b), TLanes.MultiplyAdd(x, y, c));
            (d, e, f) = (TLanes.MultiplyAdd(x, y, d), TLanes.MultiplyAdd(x, y, e), TLanes.MultiplyAdd(x, y, f));
            (g, h, i) = (TLanes.MultiplyAdd(x, y, g), TLanes.MultiplyAdd(x, y, h), TLanes.MultiplyAdd(x, y, i));
            (j, k, l) = (TLanes.MultiplyAdd(x, y, j), TLanes.MultiplyAdd(x, y, k), TLanes.MultiplyAdd(x, y, l));
        }

        // Using the sums keeps the loop from being optimised away.
        float used = TLanes.AddSum(0, a + b + c + d + e + f + g + h + i + j + k + l);
        return float.IsNaN(used) ? 0 : 2.0 * Steps * Chains * TLanes.Count / Stopwatch.GetElapsedTime(began).TotalSeconds / 1e9;
    }

    private static TLanes Any<TLanes>()
        where TLanes : unmanaged, ILanes<TLanes, float> => TLanes.Broadcast(Random.Shared.NextSingle());
}
