using System.Numerics.Tensors;
using MLGrammar.Engines;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar;

/// <summary>
/// Reads sentences from left to right by prefix probabilities (Jelinek and Lafferty 1991), to show where one went wrong and what was
/// expected there. Immutable and thread-safe, but slow to make for a large grammar.
/// </summary>
public sealed class Predictor
{
    private readonly GrammarData _pcfg;
    private readonly ChartPlan _plan;
    private readonly LeftCorners _corners;
    private readonly double _empty;

    /// <summary>Prepares the distribution that <see cref="Grammar.Renormalize"/> gives: for a large latent grammar that parses with pruning, that of its plain PCFG.</summary>
    /// <exception cref="InvalidOperationException">The grammar has negative weights, or its total weight is zero or infinite.</exception>
    public Predictor(Grammar grammar)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        GrammarData data = Parser.IsPruned(grammar, exact: false) ? grammar.Data.Cascade!.Plain : grammar.Data;
        data.RequireUnsigned("used for prediction");
        _pcfg = data.Renormalize();
        (_plan, _corners, _empty) = (ChartPlan.Of(_pcfg.Table), new(_pcfg), data.EmptyProbability / (data.EmptyProbability + data.Partition[data.Start.FirstState]));
    }

    /// <summary>Gives an entry for each token and one for the end. Their surprisals sum to minus the sentence's log probability in that distribution.</summary>
    /// <param name="tokens">The sentence.</param>
    /// <param name="expected">How many of the likeliest words to list at each place.</param>
    /// <exception cref="ArgumentException">The sentence is longer than <see cref="Limits.SentenceLength"/>, or its chart too large.</exception>
    public unsafe IReadOnlyList<Surprisal> Read(IReadOnlyList<string> tokens, int expected = 3)
    {
        ArgumentNullException.ThrowIfNull(tokens);
        if (tokens.Count > Limits.SentenceLength || !_plan.Fits(2 * tokens.Count))
            throw new ArgumentException($"A sentence of {tokens.Count} tokens is too long for prefix probabilities under this grammar.");
        int[] words = [.. tokens.Select((token, index) => string.IsNullOrEmpty(token) ? -1 : _pcfg.Table.Words.Resolve(token, isFirst: index == 0)).TakeWhile(word => word >= 0)];
        var chart = (LaneChart<WideReal, WideReal>)ChartFactory.Of(_pcfg).Create(Precision.Wide);
        if (words.Length > 0)
        {
            var batch = new SentenceBatch();
            batch.Reset(words.Length, 1).Set(0, words, []);
            chart.Inside(batch);
        }

        // Everything at a position is divided by the probability of the prefix up to it, so nothing underflows.
        List<double[]> awaited = [];
        List<WideReal> prefixes = [new(1)];
        List<Surprisal> entries = [];
        for (int end = 0; end <= tokens.Count && !prefixes[end].IsZero; end++)
        {
            double[][] spans = [.. Enumerable.Range(0, end).Select(start => Inside(start, end))];
            awaited.Add(_corners.Await(awaited, spans));
            double[] next = NextWords(awaited[end], end == 0 ? 1 - _empty : 1, end == 0 ? _empty : spans[0][_plan.StartRow]);
            double probability = end == tokens.Count ? next[^1] : end < words.Length ? next[words[end]] : 0;
            entries.Add(new(tokens.ElementAtOrDefault(end), Math.Max(0, -Math.Log(probability)), Likeliest(next, expected)));
            prefixes.Add(prefixes[end] * new WideReal(end == 0 && probability > 0 ? probability / (1 - _empty) : probability));
        }

        return [.. entries, .. tokens.Append<string?>(null).Skip(entries.Count).Select(token => new Surprisal(token, double.NaN, []))];

        double[] Inside(int start, int end)
        {
            double[] values = new double[_plan.RowCount];
            WideReal scale = prefixes[start] / prefixes[end];
            for (int row = 0; row < _plan.RowsAt(end - start); row++)
                values[row] = Math.Min(1e200, (*chart.Values[end - start].At(row, start) * scale).ToDouble());
            return values;
        }
    }

    /// <summary>The probability of each word, and last that of the end.</summary>
    private double[] NextWords(double[] awaited, double share, double ending)
    {
        double[] next = new double[_pcfg.Words.Count + 1];
        for (int word = 0; word < _pcfg.Words.Count; word++)
        {
            for (var (slot, last) = _plan.SlotsOf(word); slot < last; slot++)
                next[word] += awaited[_plan.LexicalRows[slot - _plan.FirstLexicalSlot]] * _plan.WeightIn(slot, _pcfg.Weights);
        }

        TensorPrimitives.Multiply(next, share, next);
        next[^1] = ending;
        return next;
    }

    private (string?, double)[] Likeliest(double[] next, int count) =>
        [.. next.Index().Where(entry => entry.Item > 0).OrderByDescending(entry => entry.Item).Take(count).Select(entry => (_pcfg.Words.ElementAtOrDefault(entry.Index), entry.Item))];
}
