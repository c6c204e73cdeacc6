using System.Numerics.Tensors;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>How far a solver is from the end. Both residuals are relative to the norm of the stored entries.</summary>
/// <param name="Iteration">The number of steps taken.</param>
/// <param name="Gap">The distance from the low-rank iterate to the constraints.</param>
/// <param name="Change">The length of the last step, which is zero at an optimum.</param>
internal readonly record struct Residuals(int Iteration, double Gap, double Change);

/// <summary>Minimises a penalty on a low-rank matrix plus half its squared distance from the constraints.</summary>
/// <remarks>
/// It takes accelerated proximal steps (Beck and Teboulle 2009), and drops the momentum when that points uphill
/// (O'Donoghue and Candès 2015). The gradient step on the distance is the projection on the constraints; a subclass
/// supplies the proximal step of its penalty.
/// </remarks>
internal abstract class CompletionSolver(Constraints constraints, double[] start)
{
    /// <summary>
    /// The penalty's weight falls by this factor in each step until it reaches its goal, since a heavy penalty
    /// converges faster.
    /// </summary>
    protected const double PenaltyDecay = 0.85;

    // The stored entries of three successive low-rank iterates. The arrays are used in turn.
    private double[] _previous = [.. start];
    private double[] _current = [.. start];
    private double[] _next = new double[start.Length];

    /// <summary>The stored entries of the last matrix that met the constraints.</summary>
    public double[] Feasible { get; } = new double[start.Length];

    public Residuals Residuals { get; private set; }

    public Constraints Constraints => constraints;

    protected ClosedBasis Basis => constraints.Basis;

    /// <summary>Whether the penalty's weight has stopped falling.</summary>
    protected abstract bool IsPenaltyFinal { get; }

    /// <summary>Goes on from the last call, until a step is shorter than <paramref name="minChange"/>.</summary>
    public void Solve(double[] probabilities, int maxSteps, double minChange, Action<Residuals> afterStep)
    {
        int stepsSinceRestart = 0;
        for (int step = 1; step <= maxSteps; step++)
        {
            // Nesterov's schedule, k / (k + 3).
            double momentum = stepsSinceRestart / (stepsSinceRestart + 3.0);
            TensorPrimitives.Lerp(_current, _previous, -momentum, Feasible);
            constraints.Project(Feasible, probabilities);
            ProximalStep(momentum).Evaluate(Basis, _next, constraints.Team);

            double change = TensorPrimitives.Distance<double>(_next, _current);
            stepsSinceRestart = PointsUphill(momentum, change) ? 0 : stepsSinceRestart + 1;
            Advance();

            double gap = TensorPrimitives.Distance<double>(Feasible, _current);
            double norm = Math.Max(double.Epsilon, TensorPrimitives.Norm<double>(Feasible));
            Residuals = new Residuals(step, gap / norm, change / norm);
            afterStep(Residuals);
            if (IsPenaltyFinal && Residuals.Change < minChange)
                break;
        }

        _current.CopyTo(Feasible, 0);
        constraints.Project(Feasible, probabilities);
    }

    /// <summary>
    /// Finds the next iterate from <see cref="Feasible"/>, which is the projection of the last two, mixed by a
    /// momentum.
    /// </summary>
    protected abstract LowRank ProximalStep(double momentum);

    /// <summary>
    /// Whether the momentum carried further along the new step than the step itself went. The previous iterate is not
    /// needed again, so its array is overwritten.
    /// </summary>
    private bool PointsUphill(double momentum, double change)
    {
        double[] lastStep = _previous;
        TensorPrimitives.Subtract(_current, _previous, lastStep);
        double alongNext = TensorPrimitives.Dot<double>(lastStep, _next);
        double alongCurrent = TensorPrimitives.Dot<double>(lastStep, _current);
        return momentum * (alongNext - alongCurrent) > change * change;
    }

    private void Advance()
    {
        double[] spare = _previous;
        _previous = _current;
        _current = _next;
        _next = spare;
    }
}
