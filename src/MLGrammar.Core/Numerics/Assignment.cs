namespace MLGrammar.Numerics;

internal static class Assignment
{
    /// <summary>For each row of a square matrix, its column in the matching of greatest total, by the Hungarian method.</summary>
    public static int[] Best(double[,] gains)
    {
        int size = gains.GetLength(0);
        double[] rowPrices = new double[size], columnPrices = new double[size + 1];
        int[] rowOf = [.. Enumerable.Repeat(-1, size + 1)], cameFrom = new int[size];
        for (int row = 0; row < size; row++)
        {
            // Grows a shortest augmenting path from a spare column that holds the new row.
            int column = size;
            rowOf[column] = row;
            double[] slack = [.. Enumerable.Repeat(double.PositiveInfinity, size)];
            for (bool[] visited = new bool[size + 1]; rowOf[column] >= 0;)
            {
                visited[column] = true;
                int next = -1;
                foreach (int other in Enumerable.Range(0, size).Where(other => !visited[other]))
                {
                    double cost = -gains[rowOf[column], other] - rowPrices[rowOf[column]] - columnPrices[other];
                    if (cost < slack[other])
                        (slack[other], cameFrom[other]) = (cost, column);
                    next = next < 0 || slack[other] < slack[next] ? other : next;
                }

                double step = slack[next];
                for (int other = 0; other <= size; other++)
                {
                    if (visited[other])
                        (rowPrices[rowOf[other]], columnPrices[other]) = (rowPrices[rowOf[other]] + step, columnPrices[other] - step);
                    else
                        slack[other] -= step;
                }

                column = next;
            }

            for (; column != size; column = cameFrom[column])
                rowOf[column] = rowOf[cameFrom[column]];
        }

        return [.. Enumerable.Range(0, size).Select(row => Array.IndexOf(rowOf, row))];
    }
}
