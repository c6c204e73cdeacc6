using System.Collections.Frozen;
using MLGrammar.Evaluation;

namespace MLGrammar;

/// <summary>
/// Scores trees against gold ones by Collins's conventions: tags, traces, function tags and a ROOT, TOP or unlabelled
/// node do not count, nor does a root named S1 or VROOT; PRT equals ADVP, and punctuation is left out. What is
/// punctuation goes by the gold tags alone, so no sentence is dropped. Not thread-safe.
/// </summary>
public sealed class BracketEvaluator
{
    private static readonly FrozenSet<string> PunctuationTags = [",", ":", "``", "''", "."];
    private static readonly FrozenSet<string> WrapperLabels = ["", "ROOT", "TOP", Tree.NoParseLabel];

    /// <summary>
    /// Other treebanks' and parsers' names for the wrapper. Below the root, they are ordinary labels.
    /// </summary>
    private static readonly FrozenSet<string> RootLabels = ["S1", "VROOT", "Root", "root", "Top", "top"];

    private BracketScore _labelled;
    private BracketScore _unlabelled;
    private int _sentences;
    private int _unparsed;
    private int _exactMatches;
    private long _words;
    private long _rightTags;
    private int _sentencesWithInnerSpans;
    private double _sentenceF1Sum;

    /// <summary>Gets the scores so far.</summary>
    public BracketMetrics Metrics => new()
    {
        Sentences = _sentences,
        Unparsed = _unparsed,
        Labelled = _labelled,
        Unlabelled = _unlabelled,
        SentenceF1 = Share(_sentenceF1Sum, _sentencesWithInnerSpans),
        ExactMatch = Share(_exactMatches, _sentences),
        TagAccuracy = Share(_rightTags, _words),
    };

    /// <summary>Scores one sentence.</summary>
    /// <param name="gold">The right tree.</param>
    /// <param name="proposed">The parse: null, or labelled <see cref="Tree.NoParseLabel"/>, if there is none.</param>
    /// <exception cref="ArgumentException">The trees have different numbers of words.</exception>
    public void Add(Tree gold, Tree? proposed)
    {
        ArgumentNullException.ThrowIfNull(gold);
        var expected = new FlatTree(gold);
        FlatTree actual = proposed is null ? expected : new FlatTree(proposed);
        if (actual.Words.Count != expected.Words.Count)
        {
            throw new ArgumentException(
                $"The gold tree has {expected.Words.Count} words, but the proposed one has {actual.Words.Count}.");
        }

        bool isParsed = proposed is not null && proposed.Label != Tree.NoParseLabel;
        bool[] scored = [.. expected.Tags.Select(tag => !PunctuationTags.Contains(tag))];
        int length = scored.Count(isScored => isScored);
        List<LabelledSpan> goldSpans = ScoredSpans(expected, gold.Label, scored);
        List<LabelledSpan> proposedSpans = isParsed ? ScoredSpans(actual, proposed!.Label, scored) : [];

        _sentences++;
        _words += length;
        if (isParsed)
            _rightTags += CountRightTags(expected, actual, scored);
        else
            _unparsed++;

        AddBrackets(goldSpans, proposedSpans, isParsed);
        AddSentenceF1(goldSpans, proposedSpans, length);
    }

    private static double Share(double part, double whole) => whole == 0 ? 1 : part / whole;

    private static List<LabelledSpan> ScoredSpans(FlatTree tree, string root, bool[] scored) =>
    [
        .. from span in tree.SpansOver(scored).SkipLast(RootLabels.Contains(root) ? 1 : 0)
           where !WrapperLabels.Contains(span.Label)
           select span.Label == "PRT" ? span with { Label = "ADVP" } : span,
    ];

    private static int CountRightTags(FlatTree expected, FlatTree actual, bool[] scored) =>
        Enumerable.Range(0, scored.Length).Count(word => scored[word] && expected.Tags[word] == actual.Tags[word]);

    private void AddBrackets(List<LabelledSpan> gold, List<LabelledSpan> proposed, bool isParsed)
    {
        var labelled = BracketScore.Of(gold, proposed);
        var unlabelled = BracketScore.Of(gold.Select(span => span.Extent), proposed.Select(span => span.Extent));

        _labelled = _labelled.Plus(labelled);
        _unlabelled = _unlabelled.Plus(unlabelled);
        if (isParsed && labelled.F1 == 1)
            _exactMatches++;
    }

    private void AddSentenceF1(List<LabelledSpan> gold, List<LabelledSpan> proposed, int length)
    {
        var inner = BracketScore.Of(
            LabelledSpan.InnerExtents(gold, length),
            LabelledSpan.InnerExtents(proposed, length));
        if (inner.Gold == 0)
            return;

        _sentencesWithInnerSpans++;
        _sentenceF1Sum += inner.F1;
    }
}
