using MLGrammar.Comino.Classes;

namespace MLGrammar.Comino.Rules;

/// <summary>A rough, fast EM for rules over classes, so that hypotheses can be compared.</summary>
/// <remarks>
/// A substring has one class, and so one inside weight wherever it occurs. So all the sentences share one parse
/// forest, and a pass is a walk over the cuts that the rules permit, which is far cheaper than parsing.
/// </remarks>
internal sealed class ForestEm
{
    /// <summary>Passes end once the log-likelihood moves by fewer nats than this.</summary>
    private const double Tolerance = 0.1;

    /// <summary>A use this many nats below the best of its node counts for nothing, which saves an exp.</summary>
    private const double MinLogShare = -30;

    /// <summary>About what a sparse prior would take from each count, so that a spare rule soon dies out.</summary>
    private const double Discount = 0.5;

    /// <summary>Keeps the logarithm of an unused rule finite.</summary>
    private const double MinWeight = 1e-20;

    private readonly Substrings _substrings;
    private readonly RuleUse[] _uses;

    // By rule.
    private readonly int[] _headIndices;
    private readonly double[] _counts;
    private readonly double[] _logWeights;

    // By use: its share of its whole's inside weight.
    private readonly double[] _shares;

    // By node: the log inside weights on the way up, and then the expected counts on the way down.
    private readonly double[] _nodeValues;

    private ForestEm(Substrings substrings, Production[] rules, RuleUse[] uses)
    {
        _substrings = substrings;
        _uses = uses;
        _headIndices = NumberHeads(rules);
        _counts = [.. rules.Select(_ => 1.0)];
        _logWeights = new double[rules.Length];
        _shares = new double[uses.Length];
        _nodeValues = new double[uses[^1].Whole + 1];
    }

    /// <summary>Starts from equal weights. The uses must be in the order of their wholes.</summary>
    public static (double[] Counts, double LogLikelihood) Fit(
        Substrings substrings, Production[] rules, RuleUse[] uses, int maxPasses)
    {
        var em = new ForestEm(substrings, rules, uses);
        double logLikelihood = double.NegativeInfinity;
        for (int pass = 0; pass < maxPasses; pass++)
        {
            double previous = logLikelihood;
            em.Maximize();
            logLikelihood = em.Inside();
            em.Expect();
            if (Math.Abs(logLikelihood - previous) < Tolerance)
                break;
        }

        return (em._counts, logLikelihood);
    }

    private static int[] NumberHeads(Production[] rules)
    {
        Dictionary<int, int> indices = [];
        foreach (Production rule in rules)
            indices.TryAdd(rule.Head, indices.Count);
        return Array.ConvertAll(rules, rule => indices[rule.Head]);
    }

    /// <summary>Turns the logs of some uses' weights into their shares, and returns the log of their sum.</summary>
    private static double Normalize(Span<double> shares, double peak)
    {
        double sum = 0;
        foreach (ref double share in shares)
        {
            if (share == peak)
                share = 1;
            else if (share - peak < MinLogShare)
                share = 0;
            else
                share = Math.Exp(share - peak);
            sum += share;
        }

        foreach (ref double share in shares)
            share /= sum;
        return sum == 1 ? peak : peak + Math.Log(sum);
    }

    /// <summary>A count c gives the weight c² / (c + ½), which is about c − ½ but never negative.</summary>
    private void Maximize()
    {
        // The weights are kept where their logs will go.
        double[] weights = _logWeights;
        double[] totals = new double[weights.Length];
        for (int rule = 0; rule < weights.Length; rule++)
        {
            double count = _counts[rule];
            weights[rule] = MinWeight + (count * count / (count + Discount));
            totals[_headIndices[rule]] += weights[rule];
        }

        for (int rule = 0; rule < weights.Length; rule++)
            _logWeights[rule] = Math.Log(weights[rule] / totals[_headIndices[rule]]);
    }

    /// <summary>Finds each node's log inside weight, and each use's share of it. Returns the log-likelihood.</summary>
    private double Inside()
    {
        RuleUse[] uses = _uses;
        double[] logWeights = _logWeights;
        double[] shares = _shares;
        double[] inside = _nodeValues;
        inside[RuleUse.NoPart] = 0;

        int next = 0;
        while (next < uses.Length)
        {
            int first = next;
            int whole = uses[first].Whole;
            double peak = double.NegativeInfinity;
            for (; next < uses.Length && uses[next].Whole == whole; next++)
            {
                RuleUse use = uses[next];
                double logWeight = logWeights[use.Rule] + inside[use.Left] + inside[use.Right];
                shares[next] = logWeight;
                peak = double.MaxNative(peak, logWeight);
            }

            inside[whole] = Normalize(shares.AsSpan(first, next - first), peak);
        }

        double logLikelihood = 0;
        for (int sentence = 0; sentence < _substrings.Sentences.Count; sentence++)
            logLikelihood += _substrings.Sentences[sentence].Count * inside[NodeOf(sentence)];
        return logLikelihood;
    }

    /// <summary>Passes the count of each sentence down to its parts, and to the rules on the way.</summary>
    private void Expect()
    {
        double[] flows = _nodeValues;
        Array.Clear(flows);
        Array.Clear(_counts);
        for (int sentence = 0; sentence < _substrings.Sentences.Count; sentence++)
            flows[NodeOf(sentence)] = _substrings.Sentences[sentence].Count;

        for (int index = _uses.Length - 1; index >= 0; index--)
        {
            RuleUse use = _uses[index];
            double flow = flows[use.Whole] * _shares[index];
            _counts[use.Rule] += flow;
            flows[use.Left] += flow;
            flows[use.Right] += flow;
        }
    }

    private int NodeOf(int sentence) => RuleUse.NodeOfSentence(sentence, _substrings.Count);
}
