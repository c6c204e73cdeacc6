using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using MLGrammar.Api;
using MLGrammar.Engines.Prefixes;
using MLGrammar.Model;

namespace MLGrammar;

/// <summary>
/// Reads sentences from left to right by prefix probabilities (Jelinek and Lafferty 1991), to show where one went wrong
/// and what was expected there. Immutable and thread-safe, but slow to make for a large grammar.
/// </summary>
/// <remarks>
/// A sentence takes about as long as scoring it: cubic time, or linear for an automaton or an n-gram model, whose
/// sentences may have any length.
/// </remarks>
public sealed class Predictor
{
    private readonly GrammarData _pcfg;
    private readonly Func<IPrefixEngine> _createEngine;
    private readonly double _emptyShare;

    /// <summary>
    /// The workspaces that no call is using, since one takes longer to make than a short sentence to read.
    /// </summary>
    private readonly ConcurrentQueue<Workspace> _idle = [];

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
        _createEngine = EngineChoice.ForPrefixes(_pcfg);
        _emptyShare = data.EmptyProbability / (data.EmptyProbability + data.Partition[data.Start.FirstState]);
    }

    /// <summary>
    /// Gives an entry for each token and one for the end. Their surprisals sum to minus the sentence's log probability
    /// in that distribution.
    /// </summary>
    /// <param name="tokens">The sentence.</param>
    /// <param name="expected">How many of the likeliest words to list at each place.</param>
    /// <exception cref="ArgumentException">
    /// The sentence needs a chart, and is longer than <see cref="Limits.SentenceLength"/> or its chart too large.
    /// </exception>
    public IReadOnlyList<Surprisal> Read(IReadOnlyList<string> tokens, int expected = 3)
    {
        ArgumentNullException.ThrowIfNull(tokens);
        Workspace work = Predict(tokens, expected);

        var entries = new Surprisal[tokens.Count + 1];
        var likeliest = work.Predictions.Likeliest;
        for (int position = 0; position < entries.Length; position++)
        {
            string? token = position < tokens.Count ? tokens[position] : null;
            double nats = Nats(work, tokens, position);
            entries[position] = new Surprisal(token, nats, position < likeliest.Count ? likeliest[position] : []);
        }

        Release(work, tokens.Count);
        return entries.AsReadOnly();
    }

    /// <summary>
    /// Writes only the surprisals that <see cref="Read"/> gives, which is faster and allocates nothing.
    /// </summary>
    /// <param name="tokens">The sentence.</param>
    /// <param name="nats">A place for each token and one for the end.</param>
    /// <exception cref="ArgumentException">The places do not match, or the sentence is too long.</exception>
    public void Measure(IReadOnlyList<string> tokens, Span<double> nats)
    {
        ArgumentNullException.ThrowIfNull(tokens);
        ArgumentOutOfRangeException.ThrowIfNotEqual(nats.Length, tokens.Count + 1);

        Workspace work = Predict(tokens, expected: 0);
        for (int position = 0; position < nats.Length; position++)
            nats[position] = Nats(work, tokens, position);
        Release(work, tokens.Count);
    }

    /// <summary>Reads the tokens up to the first that the grammar cannot.</summary>
    private Workspace Predict(IReadOnlyList<string> tokens, int expected)
    {
        if (!_idle.TryDequeue(out Workspace? work))
            work = new Workspace(_createEngine(), new Predictions(_pcfg.Words, _emptyShare), []);
        if (!work.Engine.Fits(tokens.Count))
        {
            throw new ArgumentException(
                $"A sentence of {tokens.Count} tokens is too long for prefix probabilities under this grammar.");
        }

        work.Tokens.Clear();
        for (int position = 0; position < tokens.Count; position++)
            work.Tokens.Add(tokens[position].AsMemory());

        CollectionsMarshal.SetCount(work.Words, tokens.Count);
        Span<int> words = CollectionsMarshal.AsSpan(work.Words);
        _pcfg.Conventions.LookUp(_pcfg.Words, CollectionsMarshal.AsSpan(work.Tokens), words);
        if (words.IndexOf(-1) is >= 0 and var unknown)
            CollectionsMarshal.SetCount(work.Words, unknown);

        work.Predictions.Begin(work.Words.Count, expected);
        work.Engine.Read(CollectionsMarshal.AsSpan(work.Words), work.Predictions);
        return work;
    }

    private double Nats(Workspace work, IReadOnlyList<string> tokens, int position)
    {
        // Nothing can be conditioned on a prefix that no sentence has.
        if (position >= work.Predictions.LogProbabilities.Count)
            return double.NaN;

        double ofWord = Math.Max(0, -work.Predictions.LogProbabilities[position]);
        if (position == tokens.Count)
            return ofWord;
        if (position == work.Words.Count)
            return double.PositiveInfinity;

        return ofWord - _pcfg.LogSpelling(work.Words[position], tokens[position], isFirst: position == 0);
    }

    private void Release(Workspace work, int length)
    {
        if (work.Engine.IsWorthKeeping(length))
            _idle.Enqueue(work);
    }

    /// <summary>What one call works in.</summary>
    private sealed record Workspace(IPrefixEngine Engine, Predictions Predictions, List<int> Words)
    {
        public List<ReadOnlyMemory<char>> Tokens { get; } = [];
    }
}
