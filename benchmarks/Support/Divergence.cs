namespace MLGrammar.Benchmarks;

/// <summary>Estimates the KL divergence from a target on a fresh sample of it.</summary>
internal sealed class Divergence(Grammar target, Tree[] test)
{
    private readonly KeyValuePair<string, int>[] _distinct = [.. test.CountBy(tree => string.Join(' ', tree.Words()))];
    private double? _own;

    public double Of(Grammar learned) => (_own ??= MeanLog(target)) - MeanLog(learned);

    /// <summary>A string without a positive weight gets a millionth of what random typing gives it.</summary>
    private double MeanLog(Grammar grammar)
    {
        var parser = new Parser(grammar);
        double Log(string text) => parser.Read(text).Status == ParseStatus.Ok ? parser.LogProbability : Math.Log(1e-6) - ((text.Count(' ') + 2) * Math.Log(target.Words.Count + 1));
        return _distinct.Sum(entry => entry.Value * Log(entry.Key)) / test.Length;
    }
}
