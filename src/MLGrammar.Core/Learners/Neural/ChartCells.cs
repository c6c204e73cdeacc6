using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>The words of a <see cref="FactoredChart"/>, or its longer spans, with a row for each.</summary>
internal sealed class ChartCells(ChildRules rules)
{
    /// <summary>The scaled inside value of each symbol.</summary>
    public FloatMatrix Values { get; } = new(0, rules.Matrix.Rows);

    /// <summary>The gradient of the log-likelihood at <see cref="Values"/>.</summary>
    public FloatMatrix Gradients { get; } = new(0, rules.Matrix.Rows);

    /// <summary>The values times the rules: the weight as each parent's left child and right, and as root.</summary>
    public FloatMatrix Projections { get; } = new(0, rules.Matrix.Columns);

    public FloatMatrix ProjectionGradients { get; } = new(0, rules.Matrix.Columns);

    /// <summary>The gradient at the rules, summed over the rows.</summary>
    public FloatMatrix RuleGradients { get; } = rules.Matrix.Like();

    public int Rows => Values.Rows;

    public void Resize(int rows)
    {
        Values.Resize(rows);
        Gradients.Resize(rows);
        Projections.Resize(rows);
        ProjectionGradients.Resize(rows);
    }

    /// <summary>Finds the projections of some rows from their values.</summary>
    public void Project(int start, int end) =>
        Projections.Multiply(start, end - start, Values.From(start), rules.Matrix, accumulate: false);

    /// <summary>Finds the gradients of some rows from those at their projections.</summary>
    public void ProjectBack(int start, int end) =>
        Gradients.Multiply(start, end - start, ProjectionGradients.From(start), rules.Transposed, accumulate: false);

    /// <summary>Finds <see cref="RuleGradients"/>.</summary>
    public void Differentiate()
    {
        RuleGradients.All.Clear();
        RuleGradients.Multiply(0, RuleGradients.Rows, Values.From(0).Transposed, ProjectionGradients, accumulate: true);
    }
}
