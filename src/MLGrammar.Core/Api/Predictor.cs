using MLGrammar.Api;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;

namespace MLGrammar;

/// <summary>
/// Reads sentences from left to right by prefix probabilities (Jelinek and Lafferty 1991), to show where one went wrong
/// and what was expected there. Immutable and thread-safe, but slow to make for a large grammar.
/// </summary>
public sealed class Predictor
{
    private readonly GrammarData _pcfg;
    private readonly LeftCorners _corners;
    private readonly double _emptyShare;

    /// <summary>
    /// Prepares the distribution that <see cref="Grammar.Renormalize"/> gives: for a large latent grammar that parses
    /// with pruning, that of its plain PCFG.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// The grammar has negative weights, or its total weight is zero or infinite.
    /// </exception>
    public Predictor(Grammar grammar)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        GrammarData data = grammar.Data;
        if (data.Cascade is { } cascade && EngineChoice.PrunesScores(data, exact: false))
            data = cascade.Plain.WithConventions(data.Conventions);
        data.RequireUnsigned("used for prediction");

        _pcfg = data.Renormalize();
        _corners = new LeftCorners(_pcfg);
        _emptyShare = data.EmptyProbability / (data.EmptyProbability + data.Partition[data.Start.FirstState]);
    }

    /// <summary>
    /// Gives an entry for each token and one for the end. Their surprisals sum to minus the sentence's log probability
    /// in that distribution.
    /// </summary>
    /// <param name="tokens">The sentence.</param>
    /// <param name="expected">How many of the likeliest words to list at each place.</param>
    /// <exception cref="ArgumentException">
    /// The sentence is longer than <see cref="Limits.SentenceLength"/>, or its chart too large.
    /// </exception>
    public IReadOnlyList<Surprisal> Read(IReadOnlyList<string> tokens, int expected = 3)
    {
        ArgumentNullException.ThrowIfNull(tokens);
        RequireRoom(tokens.Count);
        int[] words = [.. tokens.Select(LookUp).TakeWhile(word => word >= 0)];
        var chart = new PrefixChart(_pcfg, _corners, _emptyShare, words);

        List<Surprisal> entries = [];
        for (int position = 0; position <= tokens.Count; position++)
        {
            double[] next = chart.NextWords();
            double probability = 0;
            if (position == tokens.Count)
                probability = next[^1];
            else if (position < words.Length)
                probability = next[words[position]];

            double nats = Math.Max(0, -Math.Log(probability));
            entries.Add(new Surprisal(tokens.ElementAtOrDefault(position), nats, Likeliest(next, expected)));
            if (probability == 0)
                break;
            chart.Advance(probability);
        }

        // Nothing can be conditioned on a prefix that no sentence has.
        while (entries.Count <= tokens.Count)
            entries.Add(new Surprisal(tokens.ElementAtOrDefault(entries.Count), double.NaN, []));
        return entries.AsReadOnly();
    }

    private void RequireRoom(int length)
    {
        // The chart is in the widest number type, so it is held to the limit of a sentence twice as long.
        if (length > Limits.SentenceLength || !ChartPlan.Of(_pcfg.Table).Fits(2 * length))
        {
            throw new ArgumentException(
                $"A sentence of {length} tokens is too long for prefix probabilities under this grammar.");
        }
    }

    private int LookUp(string token, int position) => _pcfg.LookUp(token, isFirst: position == 0);

    /// <summary>The likeliest words, with null for the end of the sentence.</summary>
    private (string?, double)[] Likeliest(double[] next, int count) =>
    [
        .. next.Index()
            .Where(entry => entry.Item > 0)
            .OrderByDescending(entry => entry.Item)
            .Take(count)
            .Select(entry => (_pcfg.Words.ElementAtOrDefault(entry.Index), entry.Item)),
    ];
}
