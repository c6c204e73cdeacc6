using MLGrammar.Charts;
using MLGrammar.Numerics;
using MLGrammar.Parsing;

namespace MLGrammar;

/// <summary>
/// Answers questions about one sentence at a time: call <see cref="Read(IReadOnlyList{string}, IEnumerable{Range}?)"/>, then ask.
/// Each pass over the chart runs at most once per sentence, and only if an answer needs it. Scoring allocates nothing once
/// the chart has grown. A parser is not thread-safe, but is cheap to make: use one per thread.
/// </summary>
public sealed class Parser
{
    private readonly int _maximumLength;
    private readonly SentenceBatch _batch = new();
    private readonly List<ReadOnlyMemory<char>> _tokens = [];
    private readonly SentenceChart _chart;
    private readonly int[] _words;
    private ViterbiDecoder? _viterbi;
    private MaxMarginalDecoder? _maxMarginal;
    private ParseStatus? _refusal = ParseStatus.Empty;

    /// <summary>Creates a parser.</summary>
    /// <param name="grammar">The grammar.</param>
    /// <param name="maximumLength">The most tokens in a sentence; by default <see cref="Limits.DefaultSentenceLength"/>.</param>
    public Parser(Grammar grammar, int? maximumLength = null)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        Grammar = grammar;
        _maximumLength = Limits.CheckSentenceLength(maximumLength ?? Limits.DefaultSentenceLength);
        _words = new int[_maximumLength];
        _chart = new SentenceChart(grammar.Engines, _batch);
    }

    /// <summary>Gets the grammar.</summary>
    public Grammar Grammar { get; }

    /// <summary>Gets what became of the sentence.</summary>
    public ParseStatus Status => _refusal ?? Total.Sign switch { > 0 => ParseStatus.Ok, 0 => ParseStatus.NoParse, _ => ParseStatus.NegativeWeight };

    /// <summary>Gets the sum of the weights of all parses. It may be negative, or too small for a double.</summary>
    public double Probability => Total.ToDouble();

    /// <summary>Gets the natural logarithm of that sum, which never underflows; −∞ where the sum is not positive.</summary>
    public double LogProbability => Total.Sign > 0 ? Total.LogMagnitude : double.NegativeInfinity;

    /// <summary>Gets the natural logarithm of the greatest absolute weight of one derivation; −∞ if there is none.</summary>
    public double BestLogProbability => _refusal is null ? Viterbi.BestLogWeight : double.NegativeInfinity;

    private WideReal Total => _refusal is null ? _chart.Total : WideReal.Zero;

    private ViterbiDecoder Viterbi => _viterbi ??= new(Grammar, _batch);

    /// <summary>Moves on to a sentence whose tokens are split at white space.</summary>
    /// <returns>This parser.</returns>
    public Parser Read(string sentence) => Read(TextInput.Tokenize(sentence));

    /// <summary>Moves on to a sentence.</summary>
    /// <param name="tokens">The sentence.</param>
    /// <param name="brackets">Ranges of tokens that no constituent may cross.</param>
    /// <returns>This parser.</returns>
    public Parser Read(IReadOnlyList<string> tokens, IEnumerable<Range>? brackets = null)
    {
        _tokens.Clear();
        for (int index = 0; index < tokens.Count; index++)
            _tokens.Add(tokens[index].AsMemory());
        return Begin(brackets is null ? [] : ToBrackets(brackets, tokens.Count));
    }

    /// <summary>Moves on to a sentence without copying its text, which must not change until the next one.</summary>
    /// <returns>This parser.</returns>
    public Parser Read(ReadOnlySpan<ReadOnlyMemory<char>> tokens)
    {
        _tokens.Clear();
        _tokens.AddRange(tokens);
        return Begin([]);
    }

    /// <summary>Chooses a tree over the sentence's own tokens, with rules in the shape they were written; null if there is no parse.</summary>
    public Tree? BestTree(Decoding decoding = Decoding.Auto)
    {
        if (_refusal is not null)
            return null;
        if (decoding == Decoding.Viterbi || (decoding == Decoding.Auto && !Grammar.IsLatent && !Grammar.IsSigned))
            return Viterbi.Decode(_tokens);
        return Total.IsZero ? null : (_maxMarginal ??= new(Grammar)).Decode(_chart.Marginals, _tokens);
    }

    /// <summary>Computes the expected number of nodes with a symbol over the tokens from <paramref name="start"/> up to <paramref name="end"/>.</summary>
    public double Marginal(Symbol symbol, int start, int end)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(start, end);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(end, _tokens.Count);
        int column = Grammar.Own(symbol).Index;
        return Total.IsZero ? 0 : _chart.Marginals[start, end][column];
    }

    /// <summary>Writes the expected number of nodes with each of <see cref="Grammar.Symbols"/>; zeros if there is no parse.</summary>
    public void ExpectedSymbolCounts(Span<double> counts)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(counts.Length, Grammar.Symbols.Count);
        counts.Clear();
        if (!Total.IsZero)
            _chart.Marginals.SumOverSpans(counts);
    }

    /// <summary>Computes the expected number of uses of each of <see cref="Grammar.Rules"/>, summed over its states; zeros if there is no parse.</summary>
    public double[] ExpectedRuleCounts()
    {
        double[] counts = Total.IsZero ? new double[Grammar.Weights.Length] : _chart.ExpectedCounts();
        return [.. Enumerable.Range(0, Grammar.Table.RuleCount).Select(rule => counts[Grammar.Table.WeightRange(rule)].Sum())];
    }

    private static Bracket[] ToBrackets(IEnumerable<Range> ranges, int length) =>
        [.. ranges.Select(range => range.GetOffsetAndLength(length)).Select(span => new Bracket(span.Offset, span.Offset + span.Length))];

    private Parser Begin(ReadOnlySpan<Bracket> brackets)
    {
        _chart.Forget();
        _viterbi?.Forget();
        _refusal = LookUpWords();
        if (_refusal is null)
            _batch.Reset(_tokens.Count, 1).Set(0, _words, brackets);
        return this;
    }

    private ParseStatus? LookUpWords()
    {
        if (_tokens.Count == 0)
            return ParseStatus.Empty;
        if (_tokens.Count > _maximumLength || !Grammar.Table.Plan.Fits(_tokens.Count))
            return ParseStatus.TooLong;
        for (int index = 0; index < _tokens.Count; index++)
        {
            _words[index] = _tokens[index].IsEmpty ? -1 : Grammar.Table.Words.Resolve(_tokens[index].Span);
            if (_words[index] < 0)
                return ParseStatus.UnknownWord;
        }

        return null;
    }
}
