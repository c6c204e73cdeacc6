using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MLGrammar.Learners.Anchored;

/// <summary>The mixtures of some points, its corners.</summary>
/// <remarks>
/// The mixture nearest a point x has the shares s that minimise ½ sᵀG s − sᵀp, where G holds the corners' dot products
/// with each other and p those with x. The gradient is G s − p, so the search never touches the points themselves.
/// </remarks>
internal sealed class ConvexHull(double[][] corners)
{
    /// <summary>The search ends when no shift of weight between two corners has a steeper slope than this.</summary>
    private const double Tolerance = 1e-7;

    /// <summary>Bounds the search where it converges slowly.</summary>
    private const int MaxStepsPerCorner = 40;

    /// <summary>Keeps two corners at the same place from causing a division by zero.</summary>
    private const double MinCurvature = 1e-300;

    private readonly double[][] _gram = Array.ConvertAll(corners, corner => DotProducts(corners, corner));

    /// <summary>
    /// Finds the mixture nearest a point by Frank-Wolfe, with pairwise steps, which converge on a face too.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double[] Shares, double Distance) Nearest(double[] point)
    {
        double[] products = DotProducts(corners, point);
        int nearestCorner = Enumerable.Range(0, corners.Length)
            .MinBy(corner => _gram[corner][corner] - (2 * products[corner]));

        double[] shares = new double[corners.Length];
        shares[nearestCorner] = 1;
        double[] gradient = new double[corners.Length];
        TensorPrimitives.Subtract<double>(_gram[nearestCorner], products, gradient);

        for (int step = 0; step < MaxStepsPerCorner * corners.Length; step++)
        {
            var (from, to) = SteepestPair(shares, gradient);
            double slope = gradient[from] - gradient[to];
            if (slope < Tolerance)
                break;

            // The objective is a parabola along this line, so the best step is known exactly.
            double curvature = _gram[to][to] + _gram[from][from] - (2 * _gram[to][from]);
            double moved = Math.Min(shares[from], slope / Math.Max(MinCurvature, curvature));
            shares[to] += moved;
            shares[from] -= moved;
            TensorPrimitives.MultiplyAdd<double>(_gram[to], moved, gradient, gradient);
            TensorPrimitives.MultiplyAdd<double>(_gram[from], -moved, gradient, gradient);
        }

        double squaredDistance = TensorPrimitives.Dot<double>(shares, gradient)
            - TensorPrimitives.Dot<double>(shares, products)
            + TensorPrimitives.SumOfSquares<double>(point);
        return (shares, Math.Sqrt(Math.Max(0, squaredDistance)));
    }

    private static double[] DotProducts(double[][] corners, double[] point) =>
        Array.ConvertAll(corners, corner => TensorPrimitives.Dot<double>(corner, point));

    /// <summary>The corner in use with the greatest gradient, and the corner with the least.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (int From, int To) SteepestPair(double[] shares, double[] gradient)
    {
        int from = -1;
        int to = 0;
        for (int corner = 0; corner < shares.Length; corner++)
        {
            if (gradient[corner] < gradient[to])
                to = corner;
            if (shares[corner] > 0 && (from < 0 || gradient[corner] > gradient[from]))
                from = corner;
        }

        return (from, to);
    }
}
