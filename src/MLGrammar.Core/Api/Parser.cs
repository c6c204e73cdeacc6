using MLGrammar.Engines;
using MLGrammar.Engines.Automata;
using MLGrammar.Engines.Full;
using MLGrammar.Engines.Full.Planning;
using MLGrammar.Engines.Pruned;
using MLGrammar.Numerics;

namespace MLGrammar;

/// <summary>
/// Answers questions about one sentence at a time: call <see cref="Read(IReadOnlyList{string}, IEnumerable{Range}?)"/>, then ask.
/// Each pass over the chart runs at most once per sentence, and only if an answer needs it. Scoring allocates nothing once
/// the chart has grown. A parser is not thread-safe, but is cheap to make: use one per thread.
/// </summary>
public sealed class Parser
{
    private const int MaxWeightsForFullChart = 100_000;

    private readonly int _maximumLength;
    private readonly SentenceBatch _batch = new();
    private readonly List<ReadOnlyMemory<char>> _tokens = [];
    private readonly SentenceChart? _full;
    private readonly PrunedChart? _pruned;
    private readonly AutomatonChart? _automaton;
    private readonly int[] _words;
    private ViterbiDecoder? _viterbi;
    private MaxMarginalDecoder? _maxMarginal;
    private BracketDecoder? _brackets;
    private ParseStatus? _refusal = ParseStatus.Empty;

    /// <summary>Creates a parser.</summary>
    /// <param name="grammar">The grammar.</param>
    /// <param name="maximumLength">The most tokens in a sentence; by default <see cref="Limits.DefaultSentenceLength"/>.</param>
    /// <param name="exact">Whether to do without pruning, and without the other grammars of a product. It can be hundreds of times slower.</param>
    public Parser(Grammar grammar, int? maximumLength = null, bool exact = false)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        Grammar = grammar;
        _maximumLength = Limits.CheckSentenceLength(maximumLength ?? Limits.DefaultSentenceLength);
        _words = new int[_maximumLength];
        _pruned = exact || grammar.Data.Cascade is null ? null : new(grammar.Data.Cascade, _batch);
        _automaton = grammar.Data is { Automaton: { } automaton, Cascade: null } ? new(automaton, _words) : null;
        _full = IsPruned(grammar, exact) || _automaton is not null ? null : new(ChartFactory.Of(grammar.Data), _batch);
    }

    /// <summary>Gets the grammar.</summary>
    public Grammar Grammar { get; }

    /// <summary>Gets whether <see cref="Probability"/> sums over only the parses that survive pruning. Then it is a little under the full sum, if no weight is negative.</summary>
    public bool ScoresArePruned => _full is null && _automaton is null;

    /// <summary>Gets what became of the sentence.</summary>
    public ParseStatus Status => _refusal ?? Total.Sign switch
    {
        > 0 => ParseStatus.Ok,
        < 0 => ParseStatus.NegativeWeight,
        _ => ScoresArePruned && _pruned!.Overflowed ? ParseStatus.TooLong : ParseStatus.NoParse,
    };

    /// <summary>Gets the sum of the weights of all parses. It may be negative, or too small for a double.</summary>
    public double Probability => Total.ToDouble();

    /// <summary>Gets the natural logarithm of that sum, which never underflows; −∞ where the sum is not positive.</summary>
    public double LogProbability => Total.Sign > 0 ? Total.LogMagnitude : double.NegativeInfinity;

    /// <summary>Gets the natural logarithm of the greatest absolute weight of one derivation; −∞ if there is none.</summary>
    public double BestLogProbability =>
        (_refusal is not null ? null : _automaton?.BestLogWeight ?? (_pruned is null ? Viterbi.BestLogWeight : _pruned.Viterbi?.LogWeight)) ?? double.NegativeInfinity;

    private WideReal Total => _refusal is not null ? new(_refusal == ParseStatus.Empty ? Grammar.EmptyProbability : 0) : _automaton?.Total ?? _full?.Total ?? _pruned!.Total;

    /// <summary>Null if there is no parse.</summary>
    private SpanMarginals? Marginals => _refusal is not null ? null : _pruned is { Total.IsZero: false } ? _pruned.Marginals : _full is { Total.IsZero: false } ? _full.Marginals : null;

    /// <summary>Null unless the grammar is an automaton and the sentence was not refused.</summary>
    private AutomatonChart? Automaton => _refusal is null ? _automaton : null;

    private ViterbiDecoder Viterbi => _viterbi ??= new(Grammar.Data, _batch);

    /// <summary>Moves on to a sentence whose tokens are split at white space.</summary>
    /// <returns>This parser.</returns>
    public Parser Read(string sentence) => Read(TextInput.Tokenize(sentence));

    /// <summary>Moves on to a sentence.</summary>
    /// <param name="tokens">The sentence.</param>
    /// <param name="brackets">Ranges of tokens that no constituent may cross.</param>
    /// <returns>This parser.</returns>
    public Parser Read(IReadOnlyList<string> tokens, IEnumerable<Range>? brackets = null)
    {
        ArgumentNullException.ThrowIfNull(tokens);
        Bracket[] spans = brackets is null ? [] : ToBrackets(brackets, tokens.Count);
        _tokens.Clear();
        for (int index = 0; index < tokens.Count; index++)
            _tokens.Add(tokens[index].AsMemory());
        return Begin(spans);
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
        if (_refusal is not null || _automaton is not null)
            return Automaton?.Tree(_tokens);
        if (decoding == Decoding.Auto)
            decoding = Grammar.Data.Cascade is not null ? Decoding.Brackets : Grammar.IsLatent || Grammar.IsSigned ? Decoding.MaxMarginal : Decoding.Viterbi;
        if (decoding == Decoding.Viterbi)
            return _pruned is null ? Viterbi.Decode(_tokens) : _pruned.Viterbi?.Decode(Grammar.Data, _tokens);
        return Marginals is not { } marginals ? null
            : decoding == Decoding.Brackets ? (_brackets ??= new(Grammar.Data)).Decode(marginals, _tokens)
            : (_maxMarginal ??= new(Grammar.Data)).Decode(marginals, _tokens);
    }

    /// <summary>
    /// Lists up to so many distinct trees, the likeliest first, each with its <see cref="Grammar.LogProbability"/>. Where many derivations give
    /// one tree, as with latent states, they are the best of those that a bounded search meets.
    /// </summary>
    public IReadOnlyList<(Tree Tree, double LogProbability)> BestTrees(int count)
    {
        const int DerivationsPerTree = 200, MaxTrees = 10_000, Spare = 10;
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, MaxTrees);
        IEnumerable<Tree> trees = _refusal is not null || _automaton is not null ? (BestTree() is { } only ? [only] : [])
            : _pruned is null ? Viterbi.List(_tokens, DerivationsPerTree * count)
            : _pruned.Total.IsZero ? [] : _pruned.List(Grammar.Data, _tokens, DerivationsPerTree * count);
        return [.. trees.Distinct().Take(count + (Grammar.IsLatent ? Spare : 0)).Select(tree => (tree, Log: Grammar.LogProbability(tree))).OrderByDescending(entry => entry.Log).Take(count)];
    }

    /// <summary>Lists the labelled spans whose expected number of nodes is at least some value in size, by start and then the widest first. Without unary cycles that is a probability.</summary>
    public IReadOnlyList<(int Start, int End, string Label, double Probability)> Spans(double least = 0.01)
    {
        IGrouping<string, Symbol>[] labels = [.. Grammar.Symbols.SelectMany(symbol => symbol.Labels, (symbol, label) => (symbol, label)).GroupBy(entry => entry.label, entry => entry.symbol)];
        return
        [
            .. from start in Enumerable.Range(0, _refusal is null ? _tokens.Count : 0)
               from end in Enumerable.Range(start + 1, _tokens.Count - start).Reverse()
               from label in labels
               let probability = label.Sum(symbol => Marginal(symbol, start, end))
               where probability != 0 && Math.Abs(probability) >= least
               select (start, end, label.Key, probability),
        ];
    }

    /// <summary>Computes the expected number of nodes with a symbol over the tokens from <paramref name="start"/> up to <paramref name="end"/>.</summary>
    public double Marginal(Symbol symbol, int start, int end)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(start, end);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(end, _tokens.Count);
        int column = Grammar.Data.Own(symbol).Index;
        return Marginals is { } marginals ? marginals[start, end][column] : Automaton?.Marginal(symbol, start, end) ?? 0;
    }

    /// <summary>Writes the expected number of nodes with each of <see cref="Grammar.Symbols"/>; zeros if there is no parse.</summary>
    public void ExpectedSymbolCounts(Span<double> counts)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(counts.Length, Grammar.Symbols.Count);
        counts.Clear();
        Marginals?.SumOverSpans(counts);
        Automaton?.CountSymbols(counts);
    }

    /// <summary>Computes the expected number of uses of each of <see cref="Grammar.Rules"/>, summed over its states; zeros if there is no parse.</summary>
    public double[] ExpectedRuleCounts()
    {
        if (Marginals is null)
            return Automaton?.CountRules() ?? new double[Grammar.Table.RuleCount];
        if (_pruned is { Total.IsZero: false })
            return _pruned.ExpectedRuleCounts();
        double[] counts = _full!.ExpectedCounts();
        return [.. Enumerable.Range(0, Grammar.Table.RuleCount).Select(rule => counts[Grammar.Table.WeightRange(rule)].Sum())];
    }

    /// <summary>A small grammar's full chart is cheap, so its scores are exact even where its parses come from a pruned one.</summary>
    internal static bool IsPruned(Grammar grammar, bool exact) => !exact && grammar.Data.Cascade is not null && grammar.Weights.Length > MaxWeightsForFullChart;

    private static Bracket[] ToBrackets(IEnumerable<Range> ranges, int length) =>
        [.. ranges.Select(range => range.GetOffsetAndLength(length)).Select(span => new Bracket(span.Offset, span.Offset + span.Length))];

    private Parser Begin(ReadOnlySpan<Bracket> brackets)
    {
        _full?.Forget();
        _pruned?.Forget();
        _viterbi?.Forget();
        _refusal = LookUpWords();
        Automaton?.Begin(_tokens.Count, brackets);
        if (_refusal is null && _automaton is null)
            _batch.Reset(_tokens.Count, 1).Set(0, _words, brackets);
        return this;
    }

    private ParseStatus? LookUpWords()
    {
        if (_tokens.Count == 0)
            return ParseStatus.Empty;
        if (_tokens.Count > _maximumLength || (_automaton is null && !ChartPlan.Of((_full is null ? Grammar.Data.Cascade!.Plain : Grammar.Data).Table).Fits(_tokens.Count)))
            return ParseStatus.TooLong;
        for (int index = 0; index < _tokens.Count; index++)
        {
            _words[index] = _tokens[index].IsEmpty ? -1 : Grammar.Table.Words.Resolve(_tokens[index].Span, isFirst: index == 0);
            if (_words[index] < 0)
                return ParseStatus.UnknownWord;
        }

        return null;
    }
}
