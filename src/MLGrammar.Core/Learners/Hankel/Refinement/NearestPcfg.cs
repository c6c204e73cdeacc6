using MathNet.Numerics.LinearAlgebra;
using MLGrammar.Training.Em;

namespace MLGrammar.Learners.Hankel.Refinement;

/// <summary>Turns a signed grammar into a PCFG from which EM can start.</summary>
/// <remarks>
/// A change of basis leaves the grammar's function as it is, so the new basis is made of the insides at the corners of
/// the cone of all insides. Where each nonterminal has a string of its own, no weight is then negative.
/// </remarks>
internal static class NearestPcfg
{
    /// <summary>
    /// The share of each symbol's weight that is spread over all its rules, since EM cannot revive a rule of weight
    /// zero.
    /// </summary>
    private const double SmoothingShare = 0.01;

    public static DenseRules Of(HankelBlocks blocks, int states, int words, Random random)
    {
        Wcfg signed = blocks.Recover(states);
        Matrix<double> corners = FindCorners(signed.Insides, blocks.Factors.ColumnScales);
        Wcfg nearlyPositive = ChangeBasis(signed, ScaleToUnitMass(corners, signed.Insides));
        return ClipAndSmooth(nearlyPositive, words, random);
    }

    /// <summary>
    /// Successive projection (Araújo et al. 2001): each corner is the inside furthest from the span of those before.
    /// </summary>
    private static Matrix<double> FindCorners(Matrix<double> insides, double[] columnScales)
    {
        // Divided by its damped sum, a mixture lies between its parts, and a rare string near the origin.
        Matrix<double> points =
            insides.MapIndexed((_, inside, value) => value * columnScales[inside] * columnScales[inside]);

        Matrix<double> residuals = points;
        List<Vector<double>> corners = [];
        while (corners.Count < insides.RowCount)
        {
            int furthest = residuals.ColumnNorms(2).MaximumIndex();
            corners.Add(points.Column(furthest));

            Vector<double> direction = residuals.Column(furthest).Normalize(2);
            residuals -= direction.OuterProduct(direction * residuals);
        }

        return Matrix<double>.Build.DenseOfColumnVectors(corners);
    }

    /// <summary>Gives each state's insides a total weight of one, so that weights are about probabilities.</summary>
    private static Matrix<double> ScaleToUnitMass(Matrix<double> corners, Matrix<double> insides)
    {
        Matrix<double> coordinates = corners.Inverse() * insides;
        Vector<double> masses = coordinates.PointwiseMaximum(0).RowSums();
        return corners * Matrix<double>.Build.DiagonalOfDiagonalVector(masses);
    }

    /// <summary>The grammar with the same function whose states are the columns of <paramref name="basis"/>.</summary>
    private static Wcfg ChangeBasis(Wcfg grammar, Matrix<double> basis)
    {
        Matrix<double> inverse = basis.Inverse();
        Matrix<double>[] byOldParent =
            Array.ConvertAll(grammar.Rules, children => basis.TransposeThisAndMultiply(children) * basis);

        Matrix<double> RulesOf(int parent) => byOldParent
            .Select((children, oldParent) => inverse[parent, oldParent] * children)
            .Aggregate((sum, term) => sum + term);

        Matrix<double>[] rules = [.. Enumerable.Range(0, byOldParent.Length).Select(RulesOf)];
        return new Wcfg(grammar.Start * basis, inverse * grammar.Insides, rules);
    }

    /// <summary>Cuts negative weights to zero, and adds a little to all.</summary>
    private static DenseRules ClipAndSmooth(Wcfg grammar, int words, Random random)
    {
        int states = grammar.Start.Count;
        int pairs = states * states;
        var weights = new DenseRules(states, words);
        for (int state = 0; state < states; state++)
        {
            weights.Root(state) = Positive(grammar.Start[state], states);
            for (int pair = 0; pair < pairs; pair++)
                weights.Children(state)[pair] = Positive(grammar.Rules[state][pair / states, pair % states], pairs);
            for (int word = 0; word < words; word++)
                weights.Words(state)[word] = Positive(grammar.Insides[state, word], words);
        }

        return weights;

        double Positive(double weight, int rulesOfItsKind)
        {
            // The jitter has a mean of one.
            double jitter = 0.5 + random.NextDouble();
            return Math.Max(0, weight) + (SmoothingShare * jitter / rulesOfItsKind);
        }
    }
}
