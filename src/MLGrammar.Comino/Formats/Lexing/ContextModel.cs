namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>The features of a group of tokens, such as their neighbours, as draws from Pólya urns.</summary>
/// <remarks>
/// A feature f of kind k has the probability (n(f) + α p(f)) / (n(k) + α), where p is its share among all tokens.
/// </remarks>
/// <param name="background">p, for every feature.</param>
internal sealed class ContextModel(IReadOnlyDictionary<(int Kind, string Value), double> background)
{
    /// <summary>α. It is small because each kind of token has few kinds of neighbour.</summary>
    private const double Concentration = 2;

    private readonly Dictionary<(int Kind, string Value), int> _counts = [];
    private readonly Dictionary<int, int> _totals = [];

    public static Dictionary<(int Kind, string Value), double> Shares(IEnumerable<(int Kind, string Value)> features)
    {
        Dictionary<int, int> totals = new(features.CountBy(feature => feature.Kind));
        return features.CountBy(feature => feature)
            .ToDictionary(entry => entry.Key, entry => (double)entry.Value / totals[entry.Key.Kind]);
    }

    /// <summary>Counts features, and returns the logarithm of the probability that they had.</summary>
    public double Add(IEnumerable<(int Kind, string Value)> features)
    {
        double logProbability = 0;
        foreach ((int Kind, string Value) feature in features)
        {
            int count = _counts.GetValueOrDefault(feature);
            int total = _totals.GetValueOrDefault(feature.Kind);
            logProbability += Math.Log((count + (Concentration * background[feature])) / (total + Concentration));
            _counts[feature] = count + 1;
            _totals[feature.Kind] = total + 1;
        }

        return logProbability;
    }

    public void Remove(IEnumerable<(int Kind, string Value)> features)
    {
        foreach ((int Kind, string Value) feature in features)
        {
            _counts[feature]--;
            _totals[feature.Kind]--;
        }
    }

    public double LogProbability(IReadOnlyList<(int Kind, string Value)> features)
    {
        double logProbability = Add(features);
        Remove(features);
        return logProbability;
    }
}
