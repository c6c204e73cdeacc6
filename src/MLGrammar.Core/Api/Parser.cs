using System.Runtime.InteropServices;
using MLGrammar.Api;
using MLGrammar.Engines;
using MLGrammar.Engines.Earley;
using MLGrammar.Model;
using MLGrammar.Numerics;

namespace MLGrammar;

/// <summary>
/// Answers questions about one sentence at a time: call <see cref="Read(IReadOnlyList{string}, IEnumerable{Range}?)"/>,
/// then ask.
/// </summary>
/// <remarks>
/// Each pass over the chart runs at most once for a sentence, and only if an answer needs it. Scoring allocates nothing
/// once the chart has grown, except to find other spellings for a sentence with tokens that are not words of the
/// grammar. The memory of a very long sentence is given back at the next short one. A parser is not thread-safe, but is
/// cheap to make: use one for each thread.
/// </remarks>
public sealed class Parser
{
    private const int MaxTrees = 10_000;

    /// <summary>Many derivations may print as one tree, so this many are searched for each tree wanted.</summary>
    private const int DerivationsPerTree = 200;

    /// <summary>With latent states the search's order is rough, so some more trees are weighed exactly.</summary>
    private const int SpareLatentTrees = 10;

    /// <summary>
    /// An engine's memory is quadratic in its longest sentence. Up to this length it is worth keeping.
    /// </summary>
    private const int MaxKeptLength = 100;

    /// <summary>
    /// A large grammar's full chart reaches tens of megabytes sooner, at this many spans times states.
    /// </summary>
    private const long MaxKeptEntries = 2_000_000;

    private readonly List<ReadOnlyMemory<char>> _tokens = [];
    private readonly int _maximumLength;
    private readonly bool _exact;
    private readonly RefusalEngine _emptySentence;
    private ISentenceEngine _grammarEngine;

    /// <summary>The longest sentence that <see cref="_grammarEngine"/> has been given.</summary>
    private int _peakLength;

    private int[] _words = [];

    /// <summary>The engine that answers for this sentence: the grammar's, or a refusal.</summary>
    private ISentenceEngine _engine;

    /// <summary>Creates a parser.</summary>
    /// <param name="grammar">The grammar.</param>
    /// <param name="maximumLength">
    /// The most tokens in a sentence; by default <see cref="Limits.DefaultSentenceLength"/>, or
    /// <see cref="Limits.SequenceLength"/> for an automaton, an n-gram model or a grammar with a lexer.
    /// </param>
    /// <param name="exact">
    /// Whether to do without pruning, and without the other grammars of a product. It can be hundreds of times slower.
    /// </param>
    public Parser(Grammar grammar, int? maximumLength = null, bool exact = false)
    {
        ArgumentNullException.ThrowIfNull(grammar);
        Grammar = grammar;
        ScoresArePruned = EngineChoice.PrunesScores(grammar.Data, exact);

        _maximumLength = Limits.CheckSentenceLength(
            maximumLength ?? grammar.Data.DefaultLength, grammar.Data.ReadsLongTexts);
        _exact = exact;
        _grammarEngine = EngineChoice.For(grammar.Data, exact);
        _emptySentence = new RefusalEngine(ParseStatus.Empty, grammar.EmptyProbability);
        _engine = _emptySentence;
    }

    /// <summary>Gets the grammar.</summary>
    public Grammar Grammar { get; }

    /// <summary>
    /// Gets whether <see cref="Probability"/> sums over only the parses that survive pruning. Then it is a little under
    /// the full sum, if no weight is negative.
    /// </summary>
    public bool ScoresArePruned { get; }

    /// <summary>Gets what became of the sentence.</summary>
    public ParseStatus Status => _engine.Status;

    /// <summary>Gets the sum of the weights of all parses. It may be negative, or too small for a double.</summary>
    public double Probability => (_engine.Total * WideReal.Exp(SpellingLogProbability)).ToDouble();

    /// <summary>
    /// Gets the natural logarithm of that sum, which never underflows; −∞ where the sum is not positive.
    /// </summary>
    public double LogProbability =>
        _engine.Total is { Sign: > 0 } total ? total.LogMagnitude + SpellingLogProbability : double.NegativeInfinity;

    /// <summary>
    /// Gets the natural logarithm of the greatest absolute weight of one derivation; −∞ if there is none.
    /// </summary>
    public double BestLogProbability => _engine.BestLogWeight + SpellingLogProbability;

    /// <summary>
    /// Gets the part of each log probability that pays for how the tokens are written, above all the unknown ones. It
    /// is zero unless the grammar has <see cref="Grammar.HasSpellingModel">a spelling model</see>.
    /// </summary>
    public double SpellingLogProbability
    {
        get
        {
            double sum = 0;
            for (int index = 0; _engine is not RefusalEngine && index < _tokens.Count; index++)
                sum += Grammar.Data.LogSpelling(_words[index], _tokens[index].Span, isFirst: index == 0);
            return sum;
        }
    }

    /// <summary>
    /// Gets how many tokens are read as a class of unknown words, or cannot be read at all. Other spellings of a known
    /// word and members of <see cref="Grammar.TokenClasses"/> do not count.
    /// </summary>
    public int UnknownWordCount
    {
        get
        {
            int count = 0;
            for (int index = 0; index < _tokens.Count; index++)
            {
                // A sentence that is too long has not been looked up.
                ReadOnlySpan<char> token = _tokens[index].Span;
                int word = _engine == RefusalEngine.TooLong ? Grammar.Data.LookUp(token, index == 0) : _words[index];
                count += Grammar.Data.IsUnknown(word, token) ? 1 : 0;
            }

            return count;
        }
    }

    /// <summary>Finds whether a sentence of so many tokens is within the limits on length and on the chart.</summary>
    public bool Fits(int length) => length <= _maximumLength && _grammarEngine.Fits(length);

    /// <summary>Moves on to a sentence that is split by <see cref="Grammar.Tokenize"/>.</summary>
    /// <returns>This parser.</returns>
    public Parser Read(string sentence) => Read([.. Grammar.Tokenize(sentence).Select(token => token.Text)]);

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
        _engine = Begin(spans);
        return this;
    }

    /// <summary>Moves on to a sentence without copying its text, which must not change until the next one.</summary>
    /// <returns>This parser.</returns>
    public Parser Read(ReadOnlySpan<ReadOnlyMemory<char>> tokens)
    {
        _tokens.Clear();
        _tokens.AddRange(tokens);
        _engine = Begin([]);
        return this;
    }

    /// <summary>
    /// Chooses a tree over the sentence's own tokens, with rules in the shape they were written; null if there is no
    /// parse.
    /// </summary>
    public Tree? BestTree(Decoding decoding = Decoding.Auto) =>
        _engine.BestTree(decoding == Decoding.Auto ? EngineChoice.DefaultDecoding(Grammar.Data) : decoding);

    /// <summary>
    /// Lists up to so many distinct trees, the likeliest first, each with its <see cref="Grammar.LogProbability"/>.
    /// Where many derivations give one tree, as with latent states, they are the best of those that a bounded search
    /// meets.
    /// </summary>
    public IReadOnlyList<(Tree Tree, double LogProbability)> BestTrees(int count)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, MaxTrees);
        int candidates = count + (Grammar.IsLatent ? SpareLatentTrees : 0);
        return
        [
            .. _engine.BestDerivations(DerivationsPerTree * count)
                .Distinct()
                .Take(candidates)
                .Select(tree => (Tree: tree, LogProbability: Grammar.LogProbability(tree)))
                .OrderByDescending(entry => entry.LogProbability)
                .Take(count),
        ];
    }

    /// <summary>
    /// Lists the labelled spans whose expected number of nodes is at least some value in size, by start and then the
    /// widest first. Without unary cycles that is a probability.
    /// </summary>
    public IReadOnlyList<(int Start, int End, string Label, double Probability)> Spans(double least = 0.01)
    {
        if (_engine is RefusalEngine)
            return [];

        ILookup<string, Symbol> symbolsByLabel = Grammar.Symbols
            .SelectMany(symbol => symbol.Labels, (symbol, label) => (Symbol: symbol, Label: label))
            .ToLookup(entry => entry.Label, entry => entry.Symbol);
        return
        [
            .. from start in Enumerable.Range(0, _tokens.Count)
               let firstEnd = Grammar.Data.IsLinear ? _tokens.Count : start + 1
               from end in Enumerable.Range(firstEnd, _tokens.Count + 1 - firstEnd).Reverse()
               from symbols in symbolsByLabel
               let probability = symbols.Sum(symbol => _engine.Marginal(symbol, start, end))
               where probability != 0 && Math.Abs(probability) >= least
               select (start, end, symbols.Key, probability),
        ];
    }

    /// <summary>
    /// Computes the expected number of nodes with a symbol over the tokens from <paramref name="start"/> up to
    /// <paramref name="end"/>.
    /// </summary>
    public double Marginal(Symbol symbol, int start, int end)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(start);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(start, end);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(end, _tokens.Count);
        return _engine.Marginal(Grammar.Data.Own(symbol), start, end);
    }

    /// <summary>
    /// Writes the expected number of nodes with each of <see cref="Grammar.Symbols"/>; zeros if there is no parse.
    /// </summary>
    public void ExpectedSymbolCounts(Span<double> counts)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(counts.Length, Grammar.Symbols.Count);
        counts.Clear();
        _engine.CountSymbols(counts);
    }

    /// <summary>
    /// Computes the expected number of uses of each of <see cref="Grammar.Rules"/>, summed over its states; zeros if
    /// there is no parse.
    /// </summary>
    public double[] ExpectedRuleCounts()
    {
        double[] counts = new double[Grammar.Table.RuleCount];
        _engine.CountRules(counts);
        return counts;
    }

    /// <summary>
    /// Finds the first token that no sentence of the grammar has after those before it. It is the number of tokens if
    /// the sentence ends too soon, and null if it has a parse or is too long to tell. Given brackets are ignored.
    /// </summary>
    /// <exception cref="InvalidOperationException">The grammar has latent states.</exception>
    public int? FindFirstError()
    {
        if (Grammar.IsLatent)
            throw new InvalidOperationException("The place of an error is found only without latent states.");
        if (Status == ParseStatus.TooLong || Probability != 0 || double.IsFinite(LogProbability))
            return null;

        IEnumerable<int> words = _tokens.Select((token, index) => Grammar.Data.LookUp(token.Span, index == 0));
        int[] known = [.. words.TakeWhile(word => word >= 0)];
        var recognizer = new EarleyRecognizer(Grammar.Data);
        int viableLength = recognizer.Read(known, []);
        bool isWhole = known.Length == _tokens.Count && recognizer.Forest.Root != EarleyForest.None;
        return isWhole || recognizer.Overflowed ? null : viableLength;
    }

    private static Bracket[] ToBrackets(IEnumerable<Range> ranges, int length) =>
    [
        .. ranges
            .Select(range => range.GetOffsetAndLength(length))
            .Select(span => new Bracket(span.Offset, span.Offset + span.Length)),
    ];

    /// <summary>Looks up the tokens, and returns the engine that answers for them.</summary>
    private ISentenceEngine Begin(ReadOnlySpan<Bracket> brackets)
    {
        int length = _tokens.Count;
        ReleaseSpareMemory(length);
        if (length == 0)
            return _emptySentence;
        if (!Fits(length) || Text.LineSource.IsLongLine(_tokens))
            return RefusalEngine.TooLong;
        if (length > _words.Length)
            _words = new int[Math.Max(2 * length, Limits.DefaultSentenceLength)];

        Grammar.Data.Conventions.LookUp(Grammar.Table.Words, CollectionsMarshal.AsSpan(_tokens), _words);
        if (_words.AsSpan(0, length).Contains(-1))
            return RefusalEngine.UnknownWord;

        _peakLength = Math.Max(_peakLength, length);
        _grammarEngine.Begin(_tokens, _words.AsSpan(0, length), brackets);
        return _grammarEngine;
    }

    /// <summary>
    /// Drops an engine that has grown large, once a sentence needs under a quarter of it. Growing another costs far
    /// less than the long sentence that calls for it.
    /// </summary>
    private void ReleaseSpareMemory(int length)
    {
        if (2L * length >= _peakLength)
            return;

        long fullChartEntries = ScoresArePruned ? 0 : (long)_peakLength * _peakLength / 2 * Grammar.Table.StateCount;
        if (_peakLength <= MaxKeptLength && fullChartEntries <= MaxKeptEntries)
            return;

        _grammarEngine = EngineChoice.For(Grammar.Data, _exact);
        _peakLength = 0;
    }
}
