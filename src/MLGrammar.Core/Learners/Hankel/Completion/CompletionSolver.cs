using System.Numerics.Tensors;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>How far a solver is from the end. Both residuals are relative to the norm of the stored entries.</summary>
/// <param name="Iteration">The number of steps taken.</param>
/// <param name="Gap">The distance from the low-rank iterate to the constraints.</param>
/// <param name="Change">The length of the last step, which is zero at an optimum.</param>
internal readonly record struct Residuals(int Iteration, double Gap, double Change);

/// <summary>
/// Minimises a penalty on a low-rank matrix plus half its squared distance from the constraints, by accelerated proximal steps
/// (Beck and Teboulle 2009) whose momentum is dropped when it points uphill (O'Donoghue and Candès 2015).
/// </summary>
internal abstract class CompletionSolver(Constraints constraints, double[] start)
{
    /// <summary>The penalty's weight falls by this factor in each step until it reaches its goal: a large one converges faster.</summary>
    protected const double Cooling = 0.85;

    private double[] _current = [.. start], _previous = [.. start], _next = new double[start.Length];

    /// <summary>The stored entries of the last matrix that met the constraints.</summary>
    public double[] Feasible { get; } = new double[start.Length];

    public Residuals Residuals { get; private set; }

    public Constraints Constraints => constraints;

    protected ClosedBasis Basis => constraints.Basis;

    /// <summary>Whether the penalty's weight has stopped falling.</summary>
    protected abstract bool IsCool { get; }

    /// <summary>Goes on from the last call, until a step is shorter than <paramref name="minChange"/>.</summary>
    public void Solve(double[] probabilities, int maxSteps, double minChange, Action<Residuals> watch)
    {
        for (int step = 1, run = 0; step <= maxSteps; step++)
        {
            double momentum = run / (run + 3.0);
            TensorPrimitives.Lerp(_current, _previous, -momentum, Feasible);
            constraints.Project(Feasible, probabilities);
            Step(momentum).Evaluate(Basis, _next, constraints.Team);

            double change = TensorPrimitives.Distance<double>(_next, _current), norm = Math.Max(double.Epsilon, TensorPrimitives.Norm<double>(Feasible));
            TensorPrimitives.Subtract(_current, _previous, _previous);
            bool uphill = momentum * (TensorPrimitives.Dot<double>(_previous, _next) - TensorPrimitives.Dot<double>(_previous, _current)) > change * change;
            (_previous, _current, _next, run) = (_current, _next, _previous, uphill ? 0 : run + 1);
            watch(Residuals = new(step, TensorPrimitives.Distance<double>(Feasible, _current) / norm, change / norm));
            if (IsCool && Residuals.Change < minChange)
                break;
        }

        _current.CopyTo(Feasible, 0);
        constraints.Project(Feasible, probabilities);
    }

    /// <summary>Finds the next iterate from <see cref="Feasible"/>, which is the projection of the last two, mixed by a momentum.</summary>
    protected abstract LowRank Step(double momentum);
}
