using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>Solves the convex program (29) of Bailly et al. (2013).</summary>
/// <remarks>
/// The proximal step lowers every singular value by a threshold and caps it at the norm bound. As the threshold falls
/// to zero, the iterate tends to the constraints and to the program's optimum.
/// </remarks>
/// <param name="constraints">The constraints.</param>
/// <param name="rank">The most singular values to follow. The threshold falls no lower than the last of them.</param>
/// <param name="normBound">The greatest singular value allowed.</param>
/// <param name="precision">The threshold's goal, as a share of the first singular value.</param>
/// <param name="random">Starts the subspace iteration.</param>
internal sealed class NuclearNormSolver(
    Constraints constraints, int rank, double normBound, double precision, Random random)
    : CompletionSolver(constraints, new double[constraints.Basis.EntryCount])
{
    /// <summary>The storage of the last two iterates and the next, used in turn. The newest is last.</summary>
    private readonly Queue<TruncatedSvd> _storage = AllocateStorage(constraints.Basis, rank);

    private LowRank? _current;
    private LowRank? _previous;
    private bool _isThresholdFinal;

    /// <summary>The decomposition of the last matrix that met the constraints.</summary>
    public TruncatedSvd Decomposition => _storage.Last();

    public double Threshold { get; private set; } = double.PositiveInfinity;

    public double NuclearNorm => _current?.Values.Sum() ?? 0;

    protected override bool IsPenaltyFinal => _isThresholdFinal;

    protected override LowRank ProximalStep(double momentum)
    {
        // The matrix changes little from step to step, so one subspace iteration from the last vectors is enough.
        var matrix = new SparsePlusLowRank(Basis, Feasible, Extrapolate(momentum));
        TruncatedSvd svd = _storage.Dequeue();
        svd.Improve(matrix, Decomposition, random);
        _storage.Enqueue(svd);

        LowerThreshold(svd.Values);
        double[] shrunk = Array.ConvertAll(svd.Values, value => Math.Clamp(value - Threshold, 0, normBound));
        _previous = _current;
        _current = new LowRank(svd.Left, shrunk, svd.Right);
        return _current;
    }

    private static Queue<TruncatedSvd> AllocateStorage(ClosedBasis basis, int rank)
    {
        const int Iterates = 3;
        int width = TallMatrix.WidthFor(rank);
        return new(Enumerable.Range(0, Iterates).Select(_ => new TruncatedSvd(basis.Rows, basis.Columns, width)));
    }

    /// <summary>The terms of current + momentum × (current − previous). The first iterates are zero.</summary>
    private LowRank[] Extrapolate(double momentum)
    {
        if (_current is null)
            return [];

        LowRank current = _current.Times(1 + momentum);
        return _previous is null ? [current] : [current, _previous.Times(-momentum)];
    }

    private void LowerThreshold(double[] singularValues)
    {
        double first = singularValues[0];
        double last = singularValues[^1];

        // The threshold starts under half the first singular value, so that the first iterate is not zero.
        double decayed = PenaltyDecay * Math.Min(Threshold, first / 2);
        double goal = Math.Max(precision * first, Math.Min(Threshold, last));
        Threshold = Math.Max(decayed, goal);
        _isThresholdFinal = goal >= decayed;
    }
}
