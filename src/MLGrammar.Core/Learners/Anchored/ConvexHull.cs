using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MLGrammar.Learners.Anchored;

/// <summary>The mixtures of some points.</summary>
internal sealed class ConvexHull(double[][] corners)
{
    private const double Converged = 1e-7;

    private readonly double[][] _gram = Array.ConvertAll(corners, one => Array.ConvertAll(corners, other => TensorPrimitives.Dot<double>(one, other)));

    /// <summary>Finds the mixture nearest a point by Frank-Wolfe, with pairwise steps, which converge on a face too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double[] Shares, double Distance) Nearest(double[] point)
    {
        double[] shares = new double[corners.Length], products = Array.ConvertAll(corners, corner => TensorPrimitives.Dot<double>(corner, point));
        int first = Enumerable.Range(0, shares.Length).MinBy(corner => _gram[corner][corner] - (2 * products[corner]));
        shares[first] = 1;
        double[] gradient = new double[shares.Length];
        TensorPrimitives.Subtract<double>(_gram[first], products, gradient);
        for (int step = 0; step < 40 * shares.Length; step++)
        {
            var (to, from) = (0, -1);
            for (int corner = 0; corner < shares.Length; corner++)
            {
                to = gradient[corner] < gradient[to] ? corner : to;
                from = shares[corner] > 0 && (from < 0 || gradient[corner] > gradient[from]) ? corner : from;
            }

            if (gradient[from] - gradient[to] < Converged)
                break;
            double moved = Math.Min(shares[from], (gradient[from] - gradient[to]) / Math.Max(1e-300, _gram[to][to] + _gram[from][from] - (2 * _gram[to][from])));
            (shares[to], shares[from]) = (shares[to] + moved, shares[from] - moved);
            TensorPrimitives.MultiplyAdd<double>(_gram[to], moved, gradient, gradient);
            TensorPrimitives.MultiplyAdd<double>(_gram[from], -moved, gradient, gradient);
        }

        double square = TensorPrimitives.Dot<double>(shares, gradient) - TensorPrimitives.Dot<double>(shares, products) + TensorPrimitives.SumOfSquares<double>(point);
        return (shares, Math.Sqrt(Math.Max(0, square)));
    }
}
