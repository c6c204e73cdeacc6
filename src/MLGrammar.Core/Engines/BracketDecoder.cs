using System.Runtime.CompilerServices;
using MLGrammar.Model;

namespace MLGrammar.Engines;

/// <summary>
/// Chooses the brackets that maximise the expected number right less a price for each, which is what F1 rewards
/// (Goodman 1996, with his precision term). Symbols with the same label count together, and helpers not at all.
/// </summary>
internal sealed class BracketDecoder
{
    /// <summary>A bracket raises F1 if it is likelier than half the F1, and good parsers score 0.8 to 0.9.</summary>
    private const double Price = 0.42;

    private readonly GrammarData _grammar;
    private readonly Vocabulary _labels = new();
    private readonly int[][] _labelsOfSymbol;
    private readonly int[] _heights, _tagsFromBelow;
    private readonly bool[] _isTag;
    private readonly double[] _shares, _labelHeights;
    private readonly SpanSplitter _splitter = new();

    public BracketDecoder(GrammarData grammar)
    {
        _grammar = grammar;
        _labelsOfSymbol = [.. grammar.Symbols.Select(symbol => symbol.Labels.Select(label => _labels.Intern(label)).ToArray())];
        (_shares, _labelHeights, _heights, _isTag) = (new double[_labels.Count], new double[_labels.Count], grammar.Table.UnaryHeights, new bool[grammar.Symbols.Count]);
        for (int rule = 0; rule < grammar.Table.RuleCount; rule++)
            _isTag[grammar.Table.Head(rule).Index] |= grammar.Table.Body(rule) is [< 0];
        _tagsFromBelow = [.. Enumerable.Range(0, _isTag.Length).Where(symbol => _isTag[symbol]).OrderBy(symbol => _heights[symbol])];
    }

    public Tree Decode(SpanMarginals marginals, List<ReadOnlyMemory<char>> tokens)
    {
        _splitter.Solve(marginals.Length, (start, end) => end - start == 1 ? 0 : Gain(marginals[start, end]));
        return _splitter.Build(tokens, (start, end) => Labels(marginals[start, end], end - start == 1, end - start == marginals.Length), _grammar.Start.Name);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Gain(ReadOnlySpan<double> marginals)
    {
        if (Math.Abs(marginals[^1]) < Price / 4)
            return 0;
        SumByLabel(marginals, withTags: true, withStart: true);
        double gain = 0;
        foreach (double share in _shares)
            gain += Math.Max(0, share - Price);
        return gain;
    }

    private List<string> Labels(ReadOnlySpan<double> marginals, bool isWord, bool isRoot)
    {
        SumByLabel(marginals, withTags: !isWord, withStart: !isRoot);
        List<string> chain = isRoot && !(isWord && _isTag[_grammar.Start.Index] && LikeliestTag(marginals) == _grammar.Start) ? [.. _grammar.Start.Labels] : [];
        foreach (int label in Enumerable.Range(0, _shares.Length).Where(label => _shares[label] > Price).OrderByDescending(label => _labelHeights[label] / _shares[label]))
            chain.AddRange(Enumerable.Repeat(_labels[label], _shares[label] > 1 + Price && _shares[label] < 2 + Price ? 2 : 1));
        if (isWord)
            chain.AddRange(LikeliestTag(marginals)?.Labels ?? []);
        return chain;
    }

    /// <summary>Null if the word is likelier to stand bare in a longer rule.</summary>
    private Symbol? LikeliestTag(ReadOnlySpan<double> marginals)
    {
        // A tag with unary rules may also stand over another, so it has at most what the others leave.
        var (best, most, left) = ((Symbol?)null, Math.Abs(marginals[^2]), 1.0);
        foreach (int symbol in _tagsFromBelow)
        {
            double share = _heights[symbol] == 0 ? Math.Abs(marginals[symbol]) : Math.Min(left, Math.Abs(marginals[symbol]));
            left -= share;
            if (share > most)
                (best, most) = (_grammar.Symbols[symbol], share);
        }

        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SumByLabel(ReadOnlySpan<double> marginals, bool withTags, bool withStart)
    {
        Array.Clear(_shares);
        Array.Clear(_labelHeights);
        Symbol? tag = withTags ? null : LikeliestTag(marginals);
        for (int symbol = 0; symbol < _isTag.Length; symbol++)
        {
            // Over one word, a symbol that could be its tag counts as a phrase only if it is surely above the chosen tag.
            double share = Math.Abs(marginals[symbol]) - (!withStart && symbol == _grammar.Start.Index ? 1 : 0);
            if (share <= 0 || (tag is not null && _isTag[symbol] && (symbol == tag.Index || share + Math.Abs(marginals[tag.Index]) < 1 + Price || _heights[symbol] == 0)))
                continue;
            for (int link = 0; link < _labelsOfSymbol[symbol].Length; link++)
            {
                _shares[_labelsOfSymbol[symbol][link]] += share;
                _labelHeights[_labelsOfSymbol[symbol][link]] += share * (_heights[symbol] + (1.0 / (link + 2)));
            }
        }
    }
}
