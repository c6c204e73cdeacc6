using MLGrammar.Numerics;

namespace MLGrammar.Learners.Neural;

/// <summary>Sums a step's expected counts over the processes, in one message.</summary>
/// <remarks>Of the words, only the step's own have a row in it, since the counts of all the others are zero.</remarks>
internal sealed unsafe class CountExchange(Network network, ICluster cluster)
{
    private readonly AlignedBuffer<float> _buffer = new();

    /// <param name="pieces">The whole minibatch, and not only this process's share.</param>
    /// <param name="tally">Summed along with the counts.</param>
    public void Sum(BatchItem[][] pieces, SpanTally tally)
    {
        List<(FloatMatrix Counts, int Row)> rows = RowsInUse(pieces);
        int length = tally.Sums.Length + rows.Sum(row => row.Counts.Columns);
        var message = new Span<float>(_buffer.Reserve(length), length);

        tally.Sums.CopyTo(message);
        int offset = tally.Sums.Length;
        foreach (var (counts, row) in rows)
        {
            counts[row].CopyTo(message[offset..]);
            offset += counts.Columns;
        }

        cluster.Sum(message);

        message[..tally.Sums.Length].CopyTo(tally.Sums);
        offset = tally.Sums.Length;
        foreach (var (counts, row) in rows)
        {
            message.Slice(offset, counts.Columns).CopyTo(counts[row]);
            offset += counts.Columns;
        }
    }

    private List<(FloatMatrix Counts, int Row)> RowsInUse(BatchItem[][] pieces)
    {
        List<(FloatMatrix Counts, int Row)> rows = [];
        foreach (FloatMatrix counts in new[] { network.Left.Counts, network.Right.Counts, network.Root.Counts })
        {
            for (int row = 0; row < counts.Rows; row++)
                rows.Add((counts, row));
        }

        IEnumerable<int> words = pieces.SelectMany(piece => piece).SelectMany(item => item.Words);
        foreach (int word in words.Distinct())
            rows.Add((network.Emission.Counts, word));
        return rows;
    }
}
