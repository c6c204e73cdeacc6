namespace MLGrammar.Benchmarks;

/// <summary>Estimates the KL divergence from a target on a fresh sample of it.</summary>
/// <remarks>The estimate is the sample's mean of log target(string) − log learned(string), in nats.</remarks>
internal sealed class Divergence(Grammar target, Tree[] test)
{
    /// <summary>
    /// A string without a positive weight gets this share of what random typing gives it, so that one such string does
    /// not make the divergence infinite.
    /// </summary>
    private const double FallbackShare = 1e-6;

    private readonly KeyValuePair<string, int>[] _counts = [.. test.CountBy(tree => string.Join(' ', tree.Words()))];
    private double? _targetMean;

    public double Of(Grammar learned)
    {
        _targetMean ??= MeanLogProbability(target);
        return _targetMean.Value - MeanLogProbability(learned);
    }

    private double MeanLogProbability(Grammar grammar)
    {
        var parser = new Parser(grammar);
        double total = 0;
        foreach (var (text, count) in _counts)
        {
            bool hasWeight = parser.Read(text).Status == ParseStatus.Ok;
            total += count * (hasWeight ? parser.LogProbability : FallbackLogProbability(text));
        }

        return total / test.Length;
    }

    /// <summary>Random typing picks each word, and then the end, evenly from the words and the end.</summary>
    private double FallbackLogProbability(string text)
    {
        int words = text.Count(' ') + 1;
        return Math.Log(FallbackShare) - ((words + 1) * Math.Log(target.Words.Count + 1));
    }
}
