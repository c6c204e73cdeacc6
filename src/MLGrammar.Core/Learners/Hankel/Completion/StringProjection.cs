using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace MLGrammar.Learners.Hankel.Completion;

/// <summary>
/// The exact projection of one string's scaled entries on (24) to (27). The entries that are composed on both sides drop out in
/// closed form, since only their row and column sums are constrained. What is left is a weighted least-squares problem in the
/// spans and splits, with two equations for each span, whose normal equations are factored once.
/// </summary>
internal sealed class StringProjection
{
    private readonly ObservedString _string;
    private readonly StringLayout _layout;

    /// <summary>For each variable: the inverse of its weight in the norm, and its value.</summary>
    private readonly double[] _ease, _values;

    /// <summary>The Cholesky factor, a row at a time, and the multipliers of the equations.</summary>
    private readonly double[] _factor, _multipliers;

    public StringProjection(ObservedString observed)
    {
        (_string, _layout) = (observed, observed.Layout);
        (_ease, _values, _multipliers) = (new double[_layout.Variables], new double[_layout.Variables], new double[_layout.Balances.Length]);
        foreach (var (span, table) in _layout.Tables.Index())
        {
            var (perRow, perColumn, overall) = Elimination(table);
            double weight = observed.Scales[span] * observed.Scales[span];
            _ease[span] += weight * (1 - overall);
            Array.ForEach(table.Parents, parent => _ease[parent] += weight * (1 + perRow));
            Array.ForEach(table.Splits, split => _ease[split] += weight * (1 + perColumn));
        }

        TensorPrimitives.Reciprocal(_ease, _ease);
        _factor = new double[_multipliers.Length * (_multipliers.Length + 1) / 2];
        Factor();
    }

    /// <summary>Holding the string's total at a distance d from where it would go adds d² over this to the squared distance moved.</summary>
    public double Compliance => _factor[^1] * _factor[^1];

    /// <summary>Starts a projection, and returns by how much the string's probability exceeds the total that its entries would take unobserved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Begin(ReadOnlySpan<double> entries, double probability)
    {
        Array.Clear(_values);
        for (int span = 0; span < _layout.Tables.Length; span++)
            Gather(span, _layout.Tables[span], entries[(_string.FirstEntry + _layout.Tables[span].FirstEntry)..]);
        TensorPrimitives.Multiply(_values, _ease, _values);
        for (int row = 0; row < _multipliers.Length; row++)
        {
            var (span, parts) = _layout.Balances[row];
            double excess = (parts.Length == 0 ? probability : 0) - _values[span];
            foreach (int part in parts)
                excess += _values[part];
            _multipliers[row] = (excess - TensorPrimitives.Dot<double>(Row(row)[..row], _multipliers.AsSpan(0, row))) / Row(row)[row];
        }

        return _multipliers[^1] * _factor[^1];
    }

    /// <summary>Ends the projection, making up some share of that shortfall.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Finish(Span<double> entries, double share)
    {
        _multipliers[^1] *= share;
        for (int row = _multipliers.Length - 1; row >= 0; row--)
        {
            double multiplier = _multipliers[row] / Row(row)[row];
            TensorPrimitives.MultiplyAdd(Row(row)[..row], -multiplier, _multipliers.AsSpan(0, row), _multipliers);
            var (span, parts) = _layout.Balances[row];
            _values[span] += multiplier * _ease[span];
            foreach (int part in parts)
                _values[part] -= multiplier * _ease[part];
        }

        for (int span = 0; span < _layout.Tables.Length; span++)
            Scatter(span, _layout.Tables[span], entries[(_string.FirstEntry + _layout.Tables[span].FirstEntry)..]);
    }

    /// <summary>
    /// Moving the p × q inner entries of a table to new sums costs |Δrows|² / q + |Δcolumns|² / p − Δtotal² / pq. With one row or
    /// column, two terms cancel; dropping them keeps every weight positive.
    /// </summary>
    private static (double PerRow, double PerColumn, double Overall) Elimination(SpanTable table) => (table.Parents.Length, table.Splits.Length) switch
    {
        (0, _) or (_, 0) => (0, 0, 0),
        (1, _) => (0, 1, 0),
        (_, 1) => (1, 0, 0),
        var (rows, columns) => (1.0 / columns, 1.0 / rows, 1.0 / (rows * columns)),
    };

    private Span<double> Row(int row) => _factor.AsSpan(row * (row + 1) / 2, row + 1);

    private void Factor()
    {
        var uses = _layout.Balances.SelectMany((balance, row) => balance.Parts.Select(part => (Variable: part, Row: row, Sign: 1)).Append((balance.Span, row, -1)));
        foreach (var group in uses.GroupBy(use => use.Item1))
        {
            foreach (var (_, row, sign) in group)
            {
                foreach (var (_, column, otherSign) in group.Where(use => use.Item2 <= row))
                    Row(row)[column] += sign * otherSign * _ease[group.Key];
            }
        }

        for (int row = 0; row < _multipliers.Length; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                double rest = Row(row)[column] - TensorPrimitives.Dot<double>(Row(row)[..column], Row(column)[..column]);
                Row(row)[column] = column < row ? rest / Row(column)[column] : Math.Sqrt(rest);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(int span, SpanTable table, ReadOnlySpan<double> cells)
    {
        var (perRow, perColumn, overall) = Elimination(table);
        int width = table.Splits.Length + 1;
        double scale = _string.Scales[span], total = 0;
        for (int row = 1; row <= table.Parents.Length; row++)
        {
            double sum = 0;
            for (int column = 1; column < width; column++)
                sum += cells[(row * width) + column];
            _values[table.Parents[row - 1]] += scale * (cells[row * width] + (perRow * sum));
            total += sum;
        }

        for (int column = 1; column < width; column++)
            _values[table.Splits[column - 1]] += scale * (cells[column] + (perColumn * ColumnSum(table, cells, column)));
        _values[span] += scale * (cells[0] - (overall * total));
    }

    /// <summary>Writes the first row and column, and then spreads what each other row and column lacks evenly over it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Scatter(int span, SpanTable table, Span<double> cells)
    {
        int width = table.Splits.Length + 1;
        double scale = _string.Scales[span];
        cells[0] = scale * _values[span];
        for (int column = 1; column < width; column++)
        {
            cells[column] = scale * _values[table.Splits[column - 1]];
            double lack = (cells[column] - ColumnSum(table, cells, column)) / table.Parents.Length;
            for (int row = 1; row <= table.Parents.Length; row++)
                cells[(row * width) + column] += lack;
        }

        for (int row = 1; row <= table.Parents.Length; row++)
        {
            Span<double> line = cells.Slice(row * width, width);
            double lack = line[0] = scale * _values[table.Parents[row - 1]];
            foreach (double cell in line[1..])
                lack -= cell;
            lack /= table.Splits.Length;
            foreach (ref double cell in line[1..])
                cell += lack;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double ColumnSum(SpanTable table, ReadOnlySpan<double> cells, int column)
    {
        double sum = 0;
        for (int row = 1; row <= table.Parents.Length; row++)
            sum += cells[(row * (table.Splits.Length + 1)) + column];
        return sum;
    }
}
