using MLGrammar.Numerics;

namespace MLGrammar.Tests.Engines;

public unsafe class MatrixProductTests
{
    // Enough for two whole register tiles each way, and for every size of remainder.
    private const int MaxRows = 13;
    private const int MaxColumns = 9;
    private const int Depth = 3;

    /// <summary>Each operand is a corner of a square this large, so a write outside the product would show.</summary>
    private const int Side = 14;

    [Test]
    public void EveryTileSizeMatchesThreeLoops()
    {
        Check<Lanes512<float>, float>.EverySize();
        Check<Lanes256<float>, float>.EverySize();
        Check<Lanes128<double>, double>.EverySize();
        Check<WideReal, WideReal>.EverySize();
    }

    private static class Check<TLanes, T>
        where TLanes : unmanaged, ILanes<TLanes, T>
        where T : unmanaged
    {
        public static void EverySize()
        {
            var random = new Random(1);
            for (int rows = 1; rows <= MaxRows; rows++)
            {
                for (int columns = 1; columns <= MaxColumns; columns++)
                {
                    OneSize(rows, columns, shared: true, random);
                    OneSize(rows, columns, shared: false, random);
                }
            }
        }

        private static void OneSize(int rows, int columns, bool shared, Random random)
        {
            T[] left = RandomSquare(random);
            T[] right = RandomSquare(random);
            T[] result = RandomSquare(random);
            double[] expected = ByLoops(left, right, result, rows, columns, shared);

            fixed (T* leftStart = left)
            fixed (T* rightStart = right)
            fixed (T* resultStart = result)
            {
                Strided<T> first = AsMatrix(leftStart);
                Strided<T> second = AsMatrix(rightStart);
                Strided<T> product = AsMatrix(resultStart);
                if (shared)
                    MatrixProduct<TLanes, T>.Shared(first, second, product, rows, Depth, columns, accumulate: true);
                else
                    MatrixProduct<TLanes, T>.Lanewise(first, second, product, rows, Depth, columns);
            }

            double[] actual = Array.ConvertAll(result, TLanes.ToDouble);
            Assert.That(actual.SequenceEqual(expected), $"{typeof(TLanes).Name} {rows} x {columns}");
        }

        /// <summary>A shared product reads only the first lane of its left operand, and adds to its result.</summary>
        private static double[] ByLoops(T[] left, T[] right, T[] before, int rows, int columns, bool shared)
        {
            double[] result = Array.ConvertAll(before, TLanes.ToDouble);
            for (int row = 0; row < rows; row++)
            {
                for (int column = 0; column < columns; column++)
                {
                    for (int lane = 0; lane < TLanes.Count; lane++)
                    {
                        double sum = shared ? result[At(row, column, lane)] : 0;
                        for (int inner = 0; inner < Depth; inner++)
                        {
                            double factor = TLanes.ToDouble(left[At(row, inner, shared ? 0 : lane)]);
                            sum += factor * TLanes.ToDouble(right[At(inner, column, lane)]);
                        }

                        result[At(row, column, lane)] = sum;
                    }
                }
            }

            return result;
        }

        /// <summary>Small whole numbers, whose sums are exact in every type and in any order.</summary>
        private static T[] RandomSquare(Random random) =>
            [.. Enumerable.Range(0, Side * Side * TLanes.Count).Select(_ => TLanes.FromWeight(random.Next(-9, 10)))];

        private static Strided<T> AsMatrix(T* square) => new(square, Side * TLanes.Count, TLanes.Count);

        private static int At(int row, int column, int lane) => (((row * Side) + column) * TLanes.Count) + lane;
    }
}
