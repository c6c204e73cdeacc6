namespace MLGrammar.Numerics;

/// <summary>The matching of a square matrix's rows to its columns that has the greatest total.</summary>
/// <remarks>
/// This is the Hungarian method, in O(n³). A pair's cost is minus its gain. Each row and column has a price, and a
/// pair's slack is its cost less both prices. Among the rows added so far no slack is negative, and that of a matched
/// pair is zero, which proves their matching the best.
/// </remarks>
internal sealed class Assignment
{
    private const int None = -1;

    private readonly double[,] _gains;
    private readonly int _size;
    private readonly double[] _rowPrices;
    private readonly double[] _columnPrices;
    private readonly int[] _rowOfColumn;

    /// <summary>The column before each on the cheapest path to it.</summary>
    private readonly int[] _previous;

    private Assignment(double[,] gains)
    {
        _gains = gains;
        _size = gains.GetLength(0);
        _rowPrices = new double[_size];
        _columnPrices = new double[_size + 1];
        _rowOfColumn = [.. Enumerable.Repeat(None, _size + 1)];
        _previous = new int[_size];
    }

    /// <summary>An extra column, which holds the row that is being added.</summary>
    private int SpareColumn => _size;

    /// <summary>The column of each row.</summary>
    public static int[] Best(double[,] gains)
    {
        var assignment = new Assignment(gains);
        for (int row = 0; row < assignment._size; row++)
        {
            int freeColumn = assignment.FindAugmentingPath(row);
            assignment.ShiftRowsTowards(freeColumn);
        }

        return [.. Enumerable.Range(0, assignment._size).Select(row => Array.IndexOf(assignment._rowOfColumn, row))];
    }

    /// <summary>Grows the cheapest paths from a new row until one ends at a free column, and returns that.</summary>
    private int FindAugmentingPath(int row)
    {
        double[] slack = [.. Enumerable.Repeat(double.PositiveInfinity, _size)];
        bool[] visited = new bool[_size + 1];
        int column = SpareColumn;
        _rowOfColumn[column] = row;
        while (_rowOfColumn[column] != None)
        {
            visited[column] = true;
            column = Relax(column, visited, slack);
            Reprice(slack[column], visited, slack);
        }

        return column;
    }

    /// <summary>Tries the paths through a column's row, and returns the unvisited column of least slack.</summary>
    private int Relax(int column, bool[] visited, double[] slack)
    {
        int row = _rowOfColumn[column];
        int nearest = None;
        for (int other = 0; other < _size; other++)
        {
            if (visited[other])
                continue;

            double cost = -_gains[row, other] - _rowPrices[row] - _columnPrices[other];
            if (cost < slack[other])
            {
                slack[other] = cost;
                _previous[other] = column;
            }

            if (nearest == None || slack[other] < slack[nearest])
                nearest = other;
        }

        return nearest;
    }

    /// <summary>Lowers the slack of every unvisited column by a step, and keeps that of the visited pairs.</summary>
    private void Reprice(double step, bool[] visited, double[] slack)
    {
        for (int column = 0; column <= _size; column++)
        {
            if (visited[column])
            {
                _rowPrices[_rowOfColumn[column]] += step;
                _columnPrices[column] -= step;
            }
            else
            {
                slack[column] -= step;
            }
        }
    }

    /// <summary>Moves each row on the path to the next column, which makes room for the new row.</summary>
    private void ShiftRowsTowards(int freeColumn)
    {
        for (int column = freeColumn; column != SpareColumn; column = _previous[column])
            _rowOfColumn[column] = _rowOfColumn[_previous[column]];
    }
}
