using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>The exact projection of one string's scaled entries on (24) to (27) of Bailly et al. (2013).</summary>
/// <remarks>
/// The inner entries of each <see cref="SpanTable"/> drop out in closed form, since only their row and column sums are
/// constrained. What is left is a weighted least-squares problem in the marginals of the spans and splits, with two
/// equations for each span. Its normal equations are factored once, as L Lᵀ. <see cref="Begin"/> solves with L and
/// <see cref="Finish"/> with Lᵀ. The observation is the last equation, so it can be loosened between the two.
/// </remarks>
internal sealed class StringProjection
{
    private readonly ObservedString _string;
    private readonly StringLayout _layout;

    /// <summary>For each variable, the inverse of its weight in the norm.</summary>
    private readonly double[] _inverseWeights;

    /// <summary>The value of each variable.</summary>
    private readonly double[] _values;

    /// <summary>The lower triangle of L, a row at a time.</summary>
    private readonly double[] _cholesky;

    /// <summary>The Lagrange multiplier of each equation, while it is being solved for.</summary>
    private readonly double[] _multipliers;

    public StringProjection(ObservedString observed)
    {
        _string = observed;
        _layout = observed.Layout;
        _inverseWeights = InverseWeights(observed);
        _values = new double[_layout.VariableCount];

        int equations = _layout.Balances.Length;
        _multipliers = new double[equations];
        _cholesky = new double[equations * (equations + 1) / 2];
        FillNormalEquations();
        FactorInPlace();
    }

    /// <summary>
    /// How easily the string's total moves: holding it at a distance d from where it would go adds d² over this to the
    /// squared distance moved.
    /// </summary>
    public double Compliance => _cholesky[^1] * _cholesky[^1];

    /// <summary>Starts a projection.</summary>
    /// <returns>By how much the probability exceeds the total that the entries would take unobserved.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Begin(ReadOnlySpan<double> entries, double probability)
    {
        // Each variable starts at the weighted mean of what the entries say of it.
        Array.Clear(_values);
        for (int span = 0; span < _layout.Tables.Length; span++)
        {
            SpanTable table = _layout.Tables[span];
            Gather(span, table, entries[(_string.FirstEntry + table.FirstEntry)..]);
        }

        TensorPrimitives.Multiply(_values, _inverseWeights, _values);

        // Forward substitution, on the amounts by which the equations fail.
        for (int row = 0; row < _multipliers.Length; row++)
        {
            var (span, parts) = _layout.Balances[row];
            double excess = (parts.Length == 0 ? probability : 0) - _values[span];
            foreach (int part in parts)
                excess += _values[part];

            double solved = TensorPrimitives.Dot<double>(Row(row)[..row], _multipliers.AsSpan(0, row));
            _multipliers[row] = (excess - solved) / Row(row)[row];
        }

        return _multipliers[^1] * _cholesky[^1];
    }

    /// <summary>Ends the projection, making up some share of the shortfall that <see cref="Begin"/> found.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Finish(Span<double> entries, double share)
    {
        _multipliers[^1] *= share;

        // Back substitution. Each multiplier moves the variables of its equation as soon as it is known.
        for (int row = _multipliers.Length - 1; row >= 0; row--)
        {
            double multiplier = _multipliers[row] / Row(row)[row];
            TensorPrimitives.MultiplyAdd(Row(row)[..row], -multiplier, _multipliers.AsSpan(0, row), _multipliers);

            var (span, parts) = _layout.Balances[row];
            _values[span] += multiplier * _inverseWeights[span];
            foreach (int part in parts)
                _values[part] -= multiplier * _inverseWeights[part];
        }

        for (int span = 0; span < _layout.Tables.Length; span++)
        {
            SpanTable table = _layout.Tables[span];
            Scatter(span, table, entries[(_string.FirstEntry + table.FirstEntry)..]);
        }
    }

    /// <summary>A variable weighs what it costs to move its own entries and the inner ones that follow them.</summary>
    private static double[] InverseWeights(ObservedString observed)
    {
        double[] weights = new double[observed.Layout.VariableCount];
        foreach (var (span, table) in observed.Layout.Tables.Index())
        {
            var (perRow, perColumn, overall) = InnerCosts(table);
            double squaredScale = observed.Scales[span] * observed.Scales[span];
            weights[span] += squaredScale * (1 - overall);
            foreach (int parent in table.Parents)
                weights[parent] += squaredScale * (1 + perRow);
            foreach (int split in table.Splits)
                weights[split] += squaredScale * (1 + perColumn);
        }

        TensorPrimitives.Reciprocal(weights, weights);
        return weights;
    }

    /// <summary>
    /// Moving the p × q inner entries of a table to new sums costs |Δrows|² / q + |Δcolumns|² / p − Δtotal² / pq.
    /// With one row or column, two terms cancel; dropping them keeps every weight positive.
    /// </summary>
    private static (double PerRow, double PerColumn, double Overall) InnerCosts(SpanTable table) =>
        (table.Parents.Length, table.Splits.Length) switch
        {
            (0, _) or (_, 0) => (0, 0, 0),
            (1, _) => (0, 1, 0),
            (_, 1) => (1, 0, 0),
            var (rows, columns) => (1.0 / columns, 1.0 / rows, 1.0 / (rows * columns)),
        };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double InnerColumnSum(SpanTable table, ReadOnlySpan<double> cells, int column)
    {
        double sum = 0;
        for (int row = 1; row <= table.Parents.Length; row++)
            sum += cells[(row * (table.Splits.Length + 1)) + column];
        return sum;
    }

    private Span<double> Row(int row) => _cholesky.AsSpan(row * (row + 1) / 2, row + 1);

    /// <summary>Writes the lower triangle of C W⁻¹ Cᵀ, for the equations C and the variables' weights W.</summary>
    private void FillNormalEquations()
    {
        List<(int Variable, int Row, int Sign)> coefficients = [];
        foreach (var (row, balance) in _layout.Balances.Index())
        {
            foreach (int part in balance.Parts)
                coefficients.Add((part, row, 1));
            coefficients.Add((balance.Span, row, -1));
        }

        foreach (var uses in coefficients.GroupBy(coefficient => coefficient.Variable))
        {
            foreach (var (variable, row, sign) in uses)
            {
                foreach (var (_, column, otherSign) in uses.Where(other => other.Row <= row))
                    Row(row)[column] += sign * otherSign * _inverseWeights[variable];
            }
        }
    }

    /// <summary>Replaces the normal equations by their Cholesky factor.</summary>
    private void FactorInPlace()
    {
        for (int row = 0; row < _multipliers.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                double solved = TensorPrimitives.Dot<double>(Row(row)[..column], Row(column)[..column]);
                double rest = Row(row)[column] - solved;
                Row(row)[column] = column < row ? rest / Row(column)[column] : Math.Sqrt(rest);
            }
        }
    }

    /// <summary>Adds to each variable of a table what the entries say of it, times its weight there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(int span, SpanTable table, ReadOnlySpan<double> cells)
    {
        var (perRow, perColumn, overall) = InnerCosts(table);
        int width = table.Splits.Length + 1;
        double scale = _string.Scales[span];

        double innerTotal = 0;
        for (int row = 1; row <= table.Parents.Length; row++)
        {
            double rowSum = 0;
            for (int column = 1; column < width; column++)
                rowSum += cells[(row * width) + column];

            _values[table.Parents[row - 1]] += scale * (cells[row * width] + (perRow * rowSum));
            innerTotal += rowSum;
        }

        for (int column = 1; column < width; column++)
        {
            double columnSum = InnerColumnSum(table, cells, column);
            _values[table.Splits[column - 1]] += scale * (cells[column] + (perColumn * columnSum));
        }

        _values[span] += scale * (cells[0] - (overall * innerTotal));
    }

    /// <summary>
    /// Writes a table's first row and column from the variables, and spreads what each other row and column then lacks
    /// evenly over it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Scatter(int span, SpanTable table, Span<double> cells)
    {
        int width = table.Splits.Length + 1;
        double scale = _string.Scales[span];
        cells[0] = scale * _values[span];

        for (int column = 1; column < width; column++)
        {
            cells[column] = scale * _values[table.Splits[column - 1]];
            double lackPerCell = (cells[column] - InnerColumnSum(table, cells, column)) / table.Parents.Length;
            for (int row = 1; row <= table.Parents.Length; row++)
                cells[(row * width) + column] += lackPerCell;
        }

        for (int row = 1; row <= table.Parents.Length; row++)
        {
            double target = scale * _values[table.Parents[row - 1]];
            cells[row * width] = target;

            Span<double> inner = cells.Slice((row * width) + 1, table.Splits.Length);
            double lack = target;
            foreach (double cell in inner)
                lack -= cell;

            double lackPerCell = lack / table.Splits.Length;
            foreach (ref double cell in inner)
                cell += lackPerCell;
        }
    }
}
