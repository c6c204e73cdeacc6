using MathNet.Numerics.LinearAlgebra;

namespace MLGrammar.Learners.Hankel;

/// <summary>
/// Turns a signed grammar into a start for EM. A change of basis leaves its function as it is, so the basis is made of the insides
/// at the corners of the cone of all insides. Where each nonterminal has a string of its own, no weight is then negative.
/// </summary>
internal static class NearestPcfg
{
    /// <summary>The share of each symbol's weight that is spread over all its rules, since EM cannot revive a rule of weight zero.</summary>
    private const double Revival = 0.01;

    public static Grammar Of(HankelBlocks blocks, int states, IReadOnlyList<string> words, Random random)
    {
        Wcfg signed = blocks.Recover(states);
        Matrix<double> corners = Corners(signed.Insides, blocks.Factors.ColumnScales);

        // Each state's insides get a total weight of one, so that weights are about probabilities.
        corners *= Matrix<double>.Build.DiagonalOfDiagonalVector((corners.Inverse() * signed.Insides).PointwiseMaximum(0).RowSums());
        Matrix<double> inverse = corners.Inverse(), lexical = inverse * signed.Insides;
        Matrix<double>[] rules = Array.ConvertAll(signed.Rules, children => corners.TransposeThisAndMultiply(children) * corners);
        Vector<double> roots = signed.Start * corners;

        var builder = new GrammarBuilder();
        Symbol start = builder.AddSymbol("S", labels: []);
        Symbol[] symbols = [.. Enumerable.Range(0, states).Select(state => builder.AddSymbol($"N{state}"))];
        foreach (var (state, head) in symbols.Index())
        {
            Matrix<double> children = rules.Select((rule, old) => inverse[state, old] * rule).Aggregate((sum, term) => sum + term);
            builder.AddRule(start, [head], Positive(roots[state], states));
            for (int pair = 0; pair < states * states; pair++)
                builder.AddRule(head, [symbols[pair / states], symbols[pair % states]], Positive(children[pair / states, pair % states], states * states));
            foreach (var (index, word) in words.Index())
                builder.AddRule(head, [word], Positive(lexical[state, index], words.Count));
        }

        return builder.Build(start).NormalizeRules();

        double Positive(double weight, int rivals) => Math.Max(0, weight) + (Revival * (0.5 + random.NextDouble()) / rivals);
    }

    /// <summary>Successive projection (Araújo et al. 2001): each corner is the inside furthest from the span of those before.</summary>
    private static Matrix<double> Corners(Matrix<double> insides, double[] columnScales)
    {
        // Divided by its damped sum, a mixture lies between its parts, and a rare string near the origin.
        Matrix<double> points = insides.MapIndexed((_, inside, value) => value * columnScales[inside] * columnScales[inside]), rest = points;
        List<Vector<double>> corners = [];
        while (corners.Count < insides.RowCount)
        {
            int furthest = rest.ColumnNorms(2).MaximumIndex();
            Vector<double> direction = rest.Column(furthest).Normalize(2);
            corners.Add(points.Column(furthest));
            rest -= direction.OuterProduct(direction * rest);
        }

        return Matrix<double>.Build.DenseOfColumnVectors(corners);
    }
}
