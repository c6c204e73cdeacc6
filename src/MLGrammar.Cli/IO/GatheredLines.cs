using System.Text.Json;

namespace MLGrammar.Cli.IO;

/// <summary>Collects the results of an MPI job's processes, for the first process to write in their order.</summary>
/// <remarks>
/// The sentences are dealt out in turn, like cards. Every process calls <see cref="Add"/> once for every sentence, its
/// own or not, so all of them end a round, and gather, at the same sentence.
/// </remarks>
internal sealed class GatheredLines(MpiCluster cluster, TextWriter output)
{
    /// <summary>A longer round makes the processes wait for each other less often, but delays the output.</summary>
    private const int LinesPerProcess = 256;

    private readonly List<string?> _round = [];

    /// <summary>Whether this process answers a sentence. Sentences are numbered from one.</summary>
    public bool Owns(long number) => (number - 1) % cluster.Size == cluster.Rank;

    public void Add(string? result)
    {
        _round.Add(result);
        if (_round.Count == LinesPerProcess * cluster.Size)
            Flush();
    }

    public void Flush()
    {
        // Every round but the last is a multiple of the cluster's size, so a place in it has its sentence's owner.
        string?[] own = [.. _round.Where((_, index) => Owns(index + 1))];
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(own, ToolJson.Default.StringArray);
        string?[][] byRank = [.. cluster.Gather(json).Select(Deserialize)];

        // Only the first process receives anything.
        if (byRank.Length > 0)
            WriteInOrder(byRank);

        _round.Clear();
    }

    private static string?[] Deserialize(byte[] json) =>
        JsonSerializer.Deserialize(json, ToolJson.Default.StringArray)!;

    private void WriteInOrder(string?[][] byRank)
    {
        for (int index = 0; index < _round.Count; index++)
        {
            string? result = byRank[index % cluster.Size][index / cluster.Size];
            if (result is not null)
                output.WriteLine(result);
        }
    }
}
