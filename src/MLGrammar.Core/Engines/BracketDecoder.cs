using System.Runtime.CompilerServices;
using MLGrammar.Model;

namespace MLGrammar.Engines;

/// <summary>Chooses the brackets that maximise the expected number right, less a price for each.</summary>
/// <remarks>
/// That is what F1 rewards (Goodman 1996, with his precision term). Symbols with the same label count together, and
/// helpers not at all. A symbol's height is its place in unary chains, and orders the labels over one span.
/// </remarks>
internal sealed class BracketDecoder
{
    /// <summary>A bracket raises F1 if it is likelier than half the F1, and good parsers score 0.8 to 0.9.</summary>
    private const double Price = 0.42;

    /// <summary>A less likely span would need a chain of four like labels to pay for one, so it is skipped.</summary>
    private const double MinSpanMarginal = Price / 4;

    private readonly GrammarData _grammar;
    private readonly Vocabulary _labels = new();
    private readonly int[][] _labelsOfSymbol;
    private readonly int[] _heights;
    private readonly bool[] _isTag;
    private readonly int[] _tagsFromBelow;
    private readonly SpanSplitter _splitter = new();

    /// <summary>For the span in hand, each label's expected count, and that times its mean height.</summary>
    private readonly double[] _labelCounts;
    private readonly double[] _labelHeights;

    public BracketDecoder(GrammarData grammar)
    {
        _grammar = grammar;
        _labelsOfSymbol = [.. grammar.Symbols.Select(NumberLabels)];
        _labelCounts = new double[_labels.Count];
        _labelHeights = new double[_labels.Count];
        _heights = grammar.Table.UnaryHeights;

        _isTag = new bool[grammar.Symbols.Count];
        for (int rule = 0; rule < grammar.Table.RuleCount; rule++)
        {
            // A negative item is a word.
            bool emitsOneWord = grammar.Table.Body(rule) is [< 0];
            _isTag[grammar.Table.Head(rule).Index] |= emitsOneWord;
        }

        IEnumerable<int> tags = Enumerable.Range(0, _isTag.Length).Where(symbol => _isTag[symbol]);
        _tagsFromBelow = [.. tags.OrderBy(symbol => _heights[symbol])];

        int[] NumberLabels(Symbol symbol) => [.. symbol.Labels.Select(label => _labels.Intern(label))];
    }

    public Tree Decode(SpanMarginals marginals, List<ReadOnlyMemory<char>> tokens)
    {
        // Every tree has all the spans of one word, so those do not bear on the choice.
        _splitter.Solve(marginals.Length, (start, end) => end - start == 1 ? 0 : Gain(marginals[start, end]));
        return _splitter.Build(tokens, LabelsOver, _grammar.Start.Name);

        List<string> LabelsOver(int start, int end) =>
            Labels(marginals[start, end], isWord: end - start == 1, isRoot: end - start == marginals.Length);
    }

    /// <summary>What a span adds to the score: by how much the expected counts of its labels pass the price.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Gain(ReadOnlySpan<double> marginals)
    {
        if (Math.Abs(marginals[SpanMarginals.AnyNode]) < MinSpanMarginal)
            return 0;

        SumByLabel(marginals, tag: null, isRoot: false);
        double gain = 0;
        foreach (double count in _labelCounts)
            gain += Math.Max(0, count - Price);
        return gain;
    }

    /// <summary>The chain of labels over a span, outermost first.</summary>
    private List<string> Labels(ReadOnlySpan<double> marginals, bool isWord, bool isRoot)
    {
        Symbol? tag = isWord ? LikeliestTag(marginals) : null;
        SumByLabel(marginals, tag, isRoot);

        List<string> chain = [];
        if (isRoot && tag != _grammar.Start)
            chain.AddRange(_grammar.Start.Labels);

        IEnumerable<int> worthTheirPrice = Enumerable.Range(0, _labels.Count)
            .Where(label => _labelCounts[label] > Price)
            .OrderByDescending(label => _labelHeights[label] / _labelCounts[label]);
        foreach (int label in worthTheirPrice)
        {
            bool standsTwice = _labelCounts[label] is > 1 + Price and < 2 + Price;
            chain.AddRange(Enumerable.Repeat(_labels[label], standsTwice ? 2 : 1));
        }

        chain.AddRange(tag?.Labels ?? []);
        return chain;
    }

    /// <summary>Null if the word is likelier to stand bare in a longer rule.</summary>
    private Symbol? LikeliestTag(ReadOnlySpan<double> marginals)
    {
        Symbol? best = null;
        double bestShare = Math.Abs(marginals[SpanMarginals.AnyHelper]);
        double unclaimed = 1;
        foreach (int symbol in _tagsFromBelow)
        {
            // A tag with unary rules may also stand over another, so it has at most what the others leave.
            double share = Math.Abs(marginals[symbol]);
            if (_heights[symbol] > 0)
                share = Math.Min(unclaimed, share);

            unclaimed -= share;
            if (share > bestShare)
            {
                best = _grammar.Symbols[symbol];
                bestShare = share;
            }
        }

        return best;
    }

    /// <summary>Sums a span's symbols by label, without the word's tag and the root, which are placed anyway.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumByLabel(ReadOnlySpan<double> marginals, Symbol? tag, bool isRoot)
    {
        Array.Clear(_labelCounts);
        Array.Clear(_labelHeights);
        for (int symbol = 0; symbol < _isTag.Length; symbol++)
        {
            double count = Math.Abs(marginals[symbol]);
            if (isRoot && symbol == _grammar.Start.Index)
                count -= 1;
            if (count <= 0)
                continue;
            if (tag is not null && _isTag[symbol] && !StandsOverTag(symbol, count, tag, marginals))
                continue;

            int[] chain = _labelsOfSymbol[symbol];
            for (int link = 0; link < chain.Length; link++)
            {
                // The fraction puts a symbol's outer labels above its inner ones.
                double height = _heights[symbol] + (1.0 / (link + 2));
                _labelCounts[chain[link]] += count;
                _labelHeights[chain[link]] += count * height;
            }
        }
    }

    /// <summary>
    /// A symbol that could be the word's tag counts as a phrase only if it is surely over the chosen one.
    /// </summary>
    private bool StandsOverTag(int symbol, double count, Symbol tag, ReadOnlySpan<double> marginals) =>
        symbol != tag.Index && _heights[symbol] > 0 && count + Math.Abs(marginals[tag.Index]) >= 1 + Price;
}
