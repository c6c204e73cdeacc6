using System.Collections.Frozen;
using MLGrammar.Evaluation;

namespace MLGrammar;

/// <summary>
/// Scores trees against gold ones by Collins's conventions: tags, traces, function tags and a ROOT, TOP or unlabelled
/// node do not count, PRT equals ADVP, and punctuation is left out. What is punctuation goes by the gold tags alone,
/// so no sentence is dropped. Not thread-safe.
/// </summary>
public sealed class BracketEvaluator
{
    private static readonly FrozenSet<string> Punctuation = [",", ":", "``", "''", "."];
    private static readonly FrozenSet<string> Wrappers = ["", "ROOT", "TOP", Tree.NoParseLabel];

    private BracketScore _labelled, _unlabelled;
    private int _sentences, _unparsed, _exact, _withSpans;
    private long _words, _rightTags;
    private double _sentenceF1;

    /// <summary>Gets the scores so far.</summary>
    public BracketMetrics Metrics => new()
    {
        Sentences = _sentences,
        Unparsed = _unparsed,
        Labelled = _labelled,
        Unlabelled = _unlabelled,
        SentenceF1 = Share(_sentenceF1, _withSpans),
        ExactMatch = Share(_exact, _sentences),
        TagAccuracy = Share(_rightTags, _words),
    };

    /// <summary>Scores one sentence.</summary>
    /// <param name="gold">The right tree.</param>
    /// <param name="proposed">The parse: null, or labelled <see cref="Tree.NoParseLabel"/>, if there is none.</param>
    /// <exception cref="ArgumentException">The trees have different numbers of words.</exception>
    public void Add(Tree gold, Tree? proposed)
    {
        ArgumentNullException.ThrowIfNull(gold);
        bool unparsed = proposed?.Label is null or Tree.NoParseLabel;
        FlatTree expected = new(gold), actual = new(proposed ?? new Tree(Tree.NoParseLabel, gold.Children.IsEmpty ? [gold] : gold.Children));
        if (actual.Tags.Count != expected.Tags.Count)
            throw new ArgumentException($"The gold tree has {expected.Tags.Count} words, but the proposed one has {actual.Tags.Count}.");

        bool[] scored = [.. expected.Tags.Select(tag => !Punctuation.Contains(tag))];
        List<LabelledSpan> wanted = Brackets(expected, scored), found = unparsed ? [] : Brackets(actual, scored);
        var labelled = BracketScore.Of(wanted, found);
        _labelled = _labelled.Plus(labelled);
        _unlabelled = _unlabelled.Plus(BracketScore.Of(wanted.Select(span => (span.Start, span.End)), found.Select(span => (span.Start, span.End))));
        _sentences++;
        _unparsed += unparsed ? 1 : 0;
        _exact += labelled.F1 == 1 && !unparsed ? 1 : 0;

        int length = scored.Count(keep => keep);
        _words += length;
        _rightTags += unparsed ? 0 : scored.Index().Count(word => word.Item && expected.Tags[word.Index] == actual.Tags[word.Index]);
        var inner = BracketScore.Of(InnerSpans(wanted, length), InnerSpans(found, length));
        _withSpans += inner.Gold > 0 ? 1 : 0;
        _sentenceF1 += inner.Gold > 0 ? inner.F1 : 0;
    }

    private static double Share(double part, double whole) => whole == 0 ? 1 : part / whole;

    private static List<LabelledSpan> Brackets(FlatTree tree, bool[] scored) =>
        [.. tree.SpansOver(scored).Where(span => !Wrappers.Contains(span.Label)).Select(span => span.Label == "PRT" ? span with { Label = "ADVP" } : span)];

    private static IEnumerable<(int, int)> InnerSpans(List<LabelledSpan> spans, int length) =>
        spans.Where(span => span.End - span.Start > 1 && span.End - span.Start < length).Select(span => (span.Start, span.End)).Distinct();
}
