using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MLGrammar.Execution;
using MLGrammar.Model;
using MLGrammar.Model.Spans;
using MLGrammar.Numerics;

namespace MLGrammar.Engines.Spans;

/// <summary>What a grammar's <see cref="SpanScorer"/> makes of one sentence at a time.</summary>
/// <remarks>The network runs once for a sentence, when it is first asked, however many engines share this.</remarks>
internal sealed unsafe class SpanGuide
{
    /// <summary>Added to the score of a span that crosses a given bracket. No real score comes near it.</summary>
    private const float CrossingScore = -1000;

    /// <summary>The best tag that the grammar allows a word gets at least this, so that it is never pruned.</summary>
    private const double MinAllowedTagMarginal = 0.05;

    private readonly GrammarData _grammar;
    private readonly SpanScorer _scorer;
    private readonly Team _team = Team.Alone;
    private readonly SpanEncoder _encoder;
    private readonly BracketChart _chart = new();
    private readonly List<int> _words = [];
    private readonly List<Bracket> _brackets = [];

    /// <summary>The spans that are likely enough to be labelled, and a row for each of them.</summary>
    private readonly List<(int Start, int End)> _spans = [];
    private readonly FloatMatrix _hidden;
    private readonly FloatMatrix _phrases;

    private List<ReadOnlyMemory<char>> _tokens = [];
    private bool _hasRun;

    public SpanGuide(GrammarData grammar, SpanScorer scorer)
    {
        _grammar = grammar;
        _scorer = scorer;
        _encoder = new(scorer, _team);
        _hidden = new(0, scorer.Size);
        _phrases = new(0, scorer.PhraseSymbols.Length);
    }

    private int Length => _words.Count;

    /// <inheritdoc cref="ISentenceEngine.Begin"/>
    public void Begin(List<ReadOnlyMemory<char>> tokens, ReadOnlySpan<int> words, ReadOnlySpan<Bracket> brackets)
    {
        _tokens = tokens;
        _words.Clear();
        _words.AddRange(words);
        _brackets.Clear();
        _brackets.AddRange(brackets);
        _hasRun = false;
    }

    /// <summary>Sets the scorer's probability of each symbol over each span, or zero if it is under a bound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(SpanMarginals marginals, float threshold)
    {
        if (!_hasRun)
            Run();
        _hasRun = true;

        LabelSpans(threshold);
        marginals.Reset(Length);
        for (int row = 0; row < _spans.Count; row++)
        {
            var (start, end) = _spans[row];
            Span<double> columns = marginals[start, end];
            float anyNode = end - start == 1 ? 1 : _chart.Marginal(start, end);
            columns[SpanMarginals.AnyNode] = anyNode;
            AddLikely(columns, _scorer.PhraseSymbols, _phrases[row], anyNode, threshold);
            if (end - start == 1)
                AddTags(columns, start, threshold);
            columns[_grammar.Start.Index] = end - start == Length ? 1 : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddLikely(Span<double> columns, int[] symbols, Span<float> shares, float total, float threshold)
    {
        for (int index = 0; index < symbols.Length; index++)
        {
            if (total * shares[index] > threshold)
                columns[symbols[index]] += total * shares[index];
        }
    }

    private void Run()
    {
        _encoder.Batch.Reset([Length]);
        for (int index = 0; index < Length; index++)
            _scorer.Features.Find(Spelling(index), _encoder.Batch.Features(index + 1));
        _encoder.Run();

        _encoder.ScoreBrackets(0, _chart);
        for (int start = 0; start < Length && _brackets.Count > 0; start++)
        {
            for (int end = start + 2; end <= Length; end++)
                _chart.Score(start, end) += Crosses(start, end) ? CrossingScore : 0;
        }

        _chart.Run();
        for (int index = 0; index < Length; index++)
            _encoder.NormalizeTags(0, index);
    }

    /// <summary>A known word as the treebank spells it, and any other as it was given.</summary>
    private ReadOnlySpan<char> Spelling(int index)
    {
        string word = _grammar.Words[_words[index]];
        ReadOnlySpan<char> token = _tokens[index].Span;

        // The grammar may know a first word only in lower case, but the scorer expects the capital there.
        bool lostCapital = index == 0 && token.Length == word.Length && token[1..].SequenceEqual(word.AsSpan(1));
        return WordClasses.IsClass(word) || (lostCapital && char.IsUpper(token[0])) ? token : word;
    }

    private bool Crosses(int start, int end)
    {
        foreach (var (first, last) in _brackets)
        {
            if ((start < first && first < end && end < last) || (first < start && start < last && last < end))
                return true;
        }

        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LabelSpans(float threshold)
    {
        _spans.Clear();
        for (int start = 0; start < Length; start++)
        {
            _spans.Add((start, start + 1));
            for (int end = start + 2; end <= Length; end++)
            {
                if (_chart.Marginal(start, end) > threshold && !Crosses(start, end))
                    _spans.Add((start, end));
            }
        }

        _hidden.Resize(_spans.Count);
        for (int row = 0; row < _spans.Count; row++)
            _encoder.Hidden(0, _spans[row].Start, _spans[row].End, _hidden.At(row));

        _scorer.Phrases.Apply(_hidden, _phrases, _team);
        for (int row = 0; row < _spans.Count && _phrases.Columns > 0; row++)
            TensorPrimitives.Sigmoid<float>(_phrases[row], _phrases[row]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddTags(Span<double> columns, int index, float threshold)
    {
        Span<float> shares = _encoder.TagScores[index + 1];
        AddLikely(columns, _scorer.TagSymbols, shares, total: 1, threshold);

        Cascade cascade = _grammar.Cascade!;
        int best = -1;
        foreach (int rule in cascade.RulesOfWord[_words[index]])
        {
            if (columns[cascade.Shapes[rule].Head] >= MinAllowedTagMarginal)
                return;

            int tag = Array.IndexOf(_scorer.TagSymbols, cascade.Shapes[rule].Head);
            if (tag >= 0 && (best < 0 || shares[tag] > shares[best]))
                best = tag;
        }

        if (best >= 0)
            columns[_scorer.TagSymbols[best]] = MinAllowedTagMarginal;
    }
}
