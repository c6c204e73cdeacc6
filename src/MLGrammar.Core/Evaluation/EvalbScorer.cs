using MLGrammar.Trees;

namespace MLGrammar.Evaluation;

/// <summary>EVALB's numbers for what became of a sentence.</summary>
internal enum EvalbStatus
{
    Valid,
    Error,
    Skipped,
}

internal readonly record struct EvalbSentence(int Length, EvalbStatus Status, BracketScore Brackets = default, int Crossing = 0, int Words = 0, int RightTags = 0);

/// <summary>Scores as EVALB does: each tree loses the words whose own tags are deleted, and a sentence whose words then differ is an error.</summary>
internal sealed class EvalbScorer(EvalbParameters parameters)
{
    /// <summary>Stands over the trees of one line, of which there may be several.</summary>
    private const string LineLabel = "\uFFFC";

    public List<EvalbSentence> Score(TextInput gold, TextInput test)
    {
        var sentences = new List<EvalbSentence>();
        int errors = 0;
        using IEnumerator<string> goldLines = gold.ReadLines().GetEnumerator(), testLines = test.ReadLines().GetEnumerator();
        for (int line = 1; ; line++)
        {
            string? expected = goldLines.MoveNext() ? goldLines.Current : null, actual = testLines.MoveNext() ? testLines.Current : null;
            if (expected is null && actual is null)
                return sentences.Count > 0 ? sentences : throw gold.Error(null, "there are no trees");
            if (string.IsNullOrWhiteSpace(expected + actual) && (expected is null || actual is null))
                continue;
            if (expected is null || actual is null)
                throw (actual is null ? test : gold).Error(null, $"there is no line {line}, though {(actual is null ? gold : test).Name} has one");
            sentences.Add(Score(Read(expected, gold, line), Read(actual, test, line)));

            // EVALB allows one more than it is told to.
            if (sentences[^1].Status == EvalbStatus.Error && errors++ > parameters.MaxErrors)
                throw test.Error(line, $"the words differ from those of {gold.Name} here and on {errors - 1} earlier lines, which is over MAX_ERROR");
        }
    }

    private static bool Crosses(LabelledSpan one, LabelledSpan other) => one.Start < other.Start && other.Start < one.End && one.End < other.End;

    private Scored Read(string text, TextInput input, int line)
    {
        Tree[] trees;
        try
        {
            trees = [.. PennFormat.Read(TextInput.FromString(text).Source, allowEmpty: true).Select(entry => entry.Tree).OfType<Tree>().Where(tree => tree.Label != Tree.NoParseLabel)];
        }
        catch (InputFormatException error)
        {
            throw input.Error(line, $"{error.Cause} (EVALB takes each line as a sentence)");
        }

        if (trees.Length == 0)
            return new(0, [], [], []);
        var flat = new FlatTree(new Tree(LineLabel, trees), keepTraces: true);
        bool[] kept = [.. flat.Tags.Select(tag => tag.Length == 0 || !parameters.Deleted.Contains(tag))];
        return new(
            flat.Tags.Count(tag => !parameters.DeletedForLength.Contains(tag)),
            [.. flat.Words.Where((_, index) => kept[index])],
            [.. flat.Tags.Where((_, index) => kept[index])],
            [.. flat.SpansOver(kept).Reverse().Where(span => span.Label != LineLabel && !parameters.Deleted.Any(label => parameters.SameLabel(span.Label, label)))]);
    }

    private EvalbSentence Score(Scored gold, Scored test)
    {
        if (test.Words.Length == 0)
            return new(gold.Length, EvalbStatus.Skipped);
        if (gold.Words.Length != test.Words.Length || !gold.Words.Zip(test.Words, parameters.SameWord).All(same => same))
            return new(gold.Length, EvalbStatus.Error);

        List<LabelledSpan> unmatched = [.. test.Spans];
        foreach (LabelledSpan wanted in gold.Spans)
        {
            int found = unmatched.FindIndex(span => (span.Start, span.End) == (wanted.Start, wanted.End) && (!parameters.IsLabelled || parameters.SameLabel(span.Label, wanted.Label)));
            if (found >= 0)
                unmatched.RemoveAt(found);
        }

        return new(
            gold.Length,
            EvalbStatus.Valid,
            new(test.Spans.Length - unmatched.Count, gold.Spans.Length, test.Spans.Length),
            test.Spans.Count(span => gold.Spans.Any(other => Crosses(span, other) || Crosses(other, span))),
            gold.Words.Length,
            gold.Tags.Zip(test.Tags, parameters.SameLabel).Count(same => same));
    }

    /// <summary>What is left of a line after the deletions.</summary>
    private sealed record Scored(int Length, string[] Words, string[] Tags, LabelledSpan[] Spans);
}
