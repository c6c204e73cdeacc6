using System.Numerics.Tensors;
using MathNet.Numerics.RootFinding;
using MLGrammar.Execution;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>The matrices that meet (25) to (27) and come within a tolerance of the observations (24). Only the tolerance ties one string to another.</summary>
internal sealed class Constraints(ClosedBasis basis, double tolerance, Team team)
{
    private const int StringsPerPiece = 32;

    private readonly StringProjection[] _strings = Array.ConvertAll(basis.Strings, observed => new StringProjection(observed));

    public ClosedBasis Basis => basis;

    public Team Team => team;

    /// <summary>Moves the stored entries to the nearest that meet the constraints. Unknown entries stay.</summary>
    public void Project(double[] entries, double[] probabilities)
    {
        double[] shortfalls = new double[_strings.Length];
        ForStrings(index => shortfalls[index] = _strings[index].Begin(entries, probabilities[index]));
        double slack = Slack(shortfalls);
        ForStrings(index => _strings[index].Finish(entries, 1 - Left(index, slack)));
    }

    /// <summary>The share of a string's shortfall that the tolerance leaves.</summary>
    private double Left(int index, double slack) => slack == 1 ? 1 : slack / (slack + ((1 - slack) * _strings[index].Compliance));

    /// <summary>The multiplier of the tolerance, as a number from 0, where the observations are met exactly, to 1, where they are ignored.</summary>
    private double Slack(double[] shortfalls) => tolerance == 0 ? 0
        : TensorPrimitives.Norm(shortfalls) <= tolerance ? 1
        : Brent.FindRoot(slack => (TensorPrimitives.Norm<double>([.. shortfalls.Select((shortfall, index) => shortfall * Left(index, slack))]) / tolerance) - 1, 0, 1, 1e-12, 1000);

    private void ForStrings(Action<int> body) => team.For((_strings.Length + StringsPerPiece - 1) / StringsPerPiece, (_, piece) =>
    {
        for (int index = piece * StringsPerPiece; index < Math.Min(_strings.Length, (piece + 1) * StringsPerPiece); index++)
            body(index);
    });
}
