using MLGrammar.Numerics;

namespace MLGrammar.Tests.Engines;

public unsafe class MatrixProductTests
{
    [Test]
    public void EveryTileSizeMatchesThreeLoops()
    {
        Check<Lanes512<float>, float>();
        Check<Lanes256<float>, float>();
        Check<Lanes128<double>, double>();
        Check<WideReal, WideReal>();
    }

    private static void Check<TLanes, T>()
        where TLanes : unmanaged, ILanes<TLanes, T>
        where T : unmanaged
    {
        const int Depth = 3, Side = 14;
        var random = new Random(1);
        int lanes = TLanes.Count, size = Side * Side * lanes;
        T[] Whole() => [.. Enumerable.Range(0, size).Select(_ => TLanes.FromWeight(random.Next(-9, 10)))];
        foreach (var (rows, columns, shared) in from rows in Enumerable.Range(1, 13) from columns in Enumerable.Range(1, 9) from shared in new[] { true, false } select (rows, columns, shared))
        {
            T[] left = Whole(), right = Whole(), result = Whole();
            double[] expected = Array.ConvertAll(result, TLanes.ToDouble);
            int At(int row, int column, int lane) => (((row * Side) + column) * lanes) + lane;
            foreach (var (row, column, lane) in from row in Enumerable.Range(0, rows) from column in Enumerable.Range(0, columns) from lane in Enumerable.Range(0, lanes) select (row, column, lane))
            {
                expected[At(row, column, lane)] = (shared ? expected[At(row, column, lane)] : 0)
                    + Enumerable.Range(0, Depth).Sum(inner => TLanes.ToDouble(left[At(row, inner, shared ? 0 : lane)]) * TLanes.ToDouble(right[At(inner, column, lane)]));
            }

            fixed (T* leftStart = left, rightStart = right, resultStart = result)
            {
                Strided<T> first = new(leftStart, Side * lanes, lanes), second = new(rightStart, Side * lanes, lanes), product = new(resultStart, Side * lanes, lanes);
                if (shared)
                    MatrixProduct<TLanes, T>.Shared(first, second, product, rows, Depth, columns, accumulate: true);
                else
                    MatrixProduct<TLanes, T>.Lanewise(first, second, product, rows, Depth, columns);
            }

            Assert.That(Array.ConvertAll(result, TLanes.ToDouble).SequenceEqual(expected), $"{typeof(TLanes).Name} {rows} x {columns}");
        }
    }
}
