using System.Numerics.Tensors;
using MathNet.Numerics.RootFinding;
using MLGrammar.Execution;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// The matrices that meet (25) to (27) of Bailly et al. (2013), and come within a tolerance of the observations (24).
/// </summary>
/// <remarks>
/// Only the tolerance ties one string to another. So the strings are projected apart, with a pause in which one
/// multiplier, the slack, shares the tolerance out among them.
/// </remarks>
internal sealed class Constraints(ClosedBasis basis, double tolerance, Team team)
{
    /// <summary>One string is too little work to hand to a thread.</summary>
    private const int StringsPerPiece = 32;

    private const double SlackAccuracy = 1e-12;
    private const int MaxSlackIterations = 1000;

    private readonly StringProjection[] _projections =
        Array.ConvertAll(basis.Strings, observed => new StringProjection(observed));

    public ClosedBasis Basis => basis;

    public Team Team => team;

    /// <summary>Moves the stored entries to the nearest that meet the constraints. Unknown entries stay.</summary>
    public void Project(double[] entries, double[] probabilities)
    {
        double[] shortfalls = new double[_projections.Length];
        ForEachString(index => shortfalls[index] = _projections[index].Begin(entries, probabilities[index]));

        double slack = FindSlack(shortfalls);
        ForEachString(index => _projections[index].Finish(entries, 1 - ToleratedShare(index, slack)));
    }

    /// <summary>The share of a string's shortfall that is left standing.</summary>
    private double ToleratedShare(int index, double slack) =>
        slack == 1 ? 1 : slack / (slack + ((1 - slack) * _projections[index].Compliance));

    /// <summary>
    /// The multiplier of the tolerance, as a number from 0, where the observations are met exactly, to 1, where they
    /// are ignored.
    /// </summary>
    private double FindSlack(double[] shortfalls)
    {
        if (tolerance == 0)
            return 0;
        if (TensorPrimitives.Norm(shortfalls) <= tolerance)
            return 1;

        return Brent.FindRoot(RelativeExcess, 0, 1, SlackAccuracy, MaxSlackIterations);

        double RelativeExcess(double slack)
        {
            double[] misses = [.. shortfalls.Select((shortfall, index) => shortfall * ToleratedShare(index, slack))];
            return (TensorPrimitives.Norm<double>(misses) / tolerance) - 1;
        }
    }

    private void ForEachString(Action<int> body)
    {
        int pieces = (_projections.Length + StringsPerPiece - 1) / StringsPerPiece;
        team.For(pieces, (_, piece) =>
        {
            int end = Math.Min(_projections.Length, (piece + 1) * StringsPerPiece);
            for (int index = piece * StringsPerPiece; index < end; index++)
                body(index);
        });
    }
}
