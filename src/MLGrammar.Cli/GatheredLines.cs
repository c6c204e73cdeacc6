namespace MLGrammar.Cli;

/// <summary>Results that the processes of a job computed in turn, written by the first in their order. Every process adds one for each sentence, its own or not.</summary>
internal sealed class GatheredLines(MpiCluster cluster, TextWriter output)
{
    private const int LinesPerProcess = 256;

    private readonly List<string?> _round = [];

    /// <summary>Sentences are numbered from one.</summary>
    public bool Owns(long number) => (number - 1) % cluster.Size == cluster.Rank;

    public void Add(string? result)
    {
        _round.Add(result);
        if (_round.Count == LinesPerProcess * cluster.Size)
            Flush();
    }

    public void Flush()
    {
        string?[] own = [.. _round.Where((_, index) => Owns(index + 1))];
        string?[][] all = [.. cluster.Gather(System.Text.Json.JsonSerializer.SerializeToUtf8Bytes(own)).Select(bytes => System.Text.Json.JsonSerializer.Deserialize<string?[]>(bytes)!)];
        foreach (string? result in Enumerable.Range(0, all.Length == 0 ? 0 : _round.Count).Select(index => all[index % cluster.Size][index / cluster.Size]).OfType<string>())
            output.WriteLine(result);
        _round.Clear();
    }
}
