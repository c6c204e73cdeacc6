using MLGrammar.Numerics;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// The convex program (29). The proximal step lowers every singular value by a threshold and caps it at the norm bound.
/// As the threshold falls to zero, the iterate tends to the constraints and to the program's optimum.
/// </summary>
/// <param name="constraints">The constraints.</param>
/// <param name="rank">The most singular values to follow. The threshold falls no lower than the last of them.</param>
/// <param name="normBound">The greatest singular value allowed.</param>
/// <param name="precision">The threshold's goal, as a share of the first singular value.</param>
/// <param name="random">Starts the subspace iteration.</param>
internal sealed class NuclearNormSolver(Constraints constraints, int rank, double normBound, double precision, Random random)
    : CompletionSolver(constraints, new double[constraints.Basis.EntryRows.Length])
{
    /// <summary>Storage for the last two iterates and the next, used in turn.</summary>
    private readonly Queue<TruncatedSvd> _storage = new(Enumerable.Range(0, 3).Select(_ => new TruncatedSvd(constraints.Basis.Rows, constraints.Basis.Columns, TallProducts.WidthFor(rank))));
    private LowRank? _current, _previous;
    private bool _isCool;

    /// <summary>That of the last matrix that met the constraints.</summary>
    public TruncatedSvd Decomposition => _storage.Last();

    public double Threshold { get; private set; } = double.PositiveInfinity;

    public double NuclearNorm => _current?.Values.Sum() ?? 0;

    protected override bool IsCool => _isCool;

    protected override LowRank Step(double momentum)
    {
        LowRank[] mixed = [.. new[] { _current?.Times(1 + momentum), _previous?.Times(-momentum) }.OfType<LowRank>()];
        TruncatedSvd svd = _storage.Dequeue();
        svd.Improve(new SparsePlusLowRank(Basis, Feasible, mixed), Decomposition, random);
        _storage.Enqueue(svd);

        double cooler = Cooling * Math.Min(Threshold, svd.Values[0] / 2), goal = Math.Max(precision * svd.Values[0], Math.Min(Threshold, svd.Values[^1]));
        (Threshold, _isCool) = (Math.Max(cooler, goal), goal >= cooler);
        (_previous, _current) = (_current, new(svd.Left, Array.ConvertAll(svd.Values, value => Math.Clamp(value - Threshold, 0, normBound)), svd.Right));
        return _current;
    }
}
