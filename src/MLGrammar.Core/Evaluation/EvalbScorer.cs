using MLGrammar.Trees;

namespace MLGrammar.Evaluation;

/// <summary>
/// Scores as EVALB does: each tree loses the words whose own tags are deleted, and a sentence whose words then differ
/// is an error.
/// </summary>
internal sealed class EvalbScorer(EvalbParameters parameters)
{
    /// <summary>Stands over the trees of one line, of which there may be several.</summary>
    private const string LineLabel = "\uFFFC";

    public List<EvalbSentence> Score(TextInput gold, TextInput test)
    {
        var sentences = new List<EvalbSentence>();
        int earlierErrors = 0;
        foreach (var (line, goldText, testText) in PairLines(gold, test))
        {
            EvalbSentence sentence = Compare(ReadLine(goldText, gold, line), ReadLine(testText, test, line));
            sentences.Add(sentence);
            if (sentence.Status != EvalbStatus.Error)
                continue;

            // EVALB allows one more than it is told to.
            if (earlierErrors > parameters.MaxErrors)
            {
                throw test.Error(
                    line,
                    $"the words differ from those of {gold.Name} here and on {earlierErrors} earlier lines, "
                    + "which is over MAX_ERROR");
            }

            earlierErrors++;
        }

        if (sentences.Count == 0)
            throw gold.Error(null, "there are no trees");

        return sentences;
    }

    /// <summary>The two files' lines side by side. One file may outlast the other only by blank lines.</summary>
    private static IEnumerable<(int Line, string Gold, string Test)> PairLines(TextInput gold, TextInput test)
    {
        using IEnumerator<string> goldLines = gold.ReadLines().GetEnumerator();
        using IEnumerator<string> testLines = test.ReadLines().GetEnumerator();
        for (int line = 1; ; line++)
        {
            string? goldText = goldLines.MoveNext() ? goldLines.Current : null;
            string? testText = testLines.MoveNext() ? testLines.Current : null;
            if (goldText is null && testText is null)
                yield break;

            if (goldText is not null && testText is not null)
                yield return (line, goldText, testText);
            else if (!string.IsNullOrWhiteSpace(goldText))
                throw test.Error(null, $"there is no line {line}, though {gold.Name} has one");
            else if (!string.IsNullOrWhiteSpace(testText))
                throw gold.Error(null, $"there is no line {line}, though {test.Name} has one");
        }
    }

    /// <summary>The trees of one line, without empty ones and those that stand for no parse.</summary>
    private static Tree[] ParseTrees(string text, TextInput input, int line)
    {
        try
        {
            return
            [
                .. PennFormat.Read(TextInput.FromString(text).Source, allowEmpty: true)
                    .Select(entry => entry.Tree)
                    .OfType<Tree>()
                    .Where(tree => tree.Label != Tree.NoParseLabel),
            ];
        }
        catch (InputFormatException error)
        {
            throw input.Error(line, $"{error.Cause} (EVALB takes each line as a sentence)");
        }
    }

    /// <summary>Traces go only if the parameters delete their tag. A line without trees is null.</summary>
    private static FlatTree? ReadLine(string text, TextInput input, int line)
    {
        Tree[] trees = ParseTrees(text, input, line);
        return trees.Length == 0 ? null : new FlatTree(new Tree(LineLabel, trees), keepTraces: true);
    }

    private bool[] Kept(FlatTree? flat) =>
        flat is null ? [] : [.. flat.Tags.Select(tag => tag.Length == 0 || !parameters.Deleted.Contains(tag))];

    private EvalbSentence Compare(FlatTree? gold, FlatTree? test)
    {
        bool[] goldKept = Kept(gold);
        bool[] testKept = Kept(test);
        if (gold is not null && test is not null)
            EvalbQuotes.Restore(gold, goldKept, test, testKept, parameters.QuoteLabels);

        return Compare(Reduce(gold, goldKept), Reduce(test, testKept));
    }

    private ReducedLine Reduce(FlatTree? flat, bool[] kept)
    {
        if (flat is null)
            return new ReducedLine(0, [], [], []);

        return new ReducedLine(
            Length: flat.Tags.Count(tag => !parameters.DeletedForLength.Contains(tag)),
            Words: [.. flat.Words.Where((_, index) => kept[index])],
            Tags: [.. flat.Tags.Where((_, index) => kept[index])],
            Spans: [.. flat.SpansOver(kept).Reverse().Where(IsScored)]);
    }

    private bool IsScored(LabelledSpan span) =>
        span.Label != LineLabel && !parameters.Deleted.Any(label => parameters.SameLabel(span.Label, label));

    private EvalbSentence Compare(ReducedLine gold, ReducedLine test)
    {
        if (test.Words.Length == 0)
            return new EvalbSentence(gold.Length, EvalbStatus.Skipped);
        if (!HaveSameWords(gold, test))
            return new EvalbSentence(gold.Length, EvalbStatus.Error);

        return new EvalbSentence(gold.Length, EvalbStatus.Valid)
        {
            Brackets = new BracketScore(CountMatches(gold.Spans, test.Spans), gold.Spans.Length, test.Spans.Length),
            Crossing = test.Spans.Count(span => gold.Spans.Any(span.Crosses)),
            Words = gold.Words.Length,
            RightTags = gold.Tags.Zip(test.Tags, parameters.SameLabel).Count(same => same),
        };
    }

    private bool HaveSameWords(ReducedLine gold, ReducedLine test) =>
        gold.Words.Length == test.Words.Length && gold.Words.Zip(test.Words, parameters.SameWord).All(same => same);

    /// <summary>Each gold span takes the first proposed one that matches it and is still free.</summary>
    private int CountMatches(LabelledSpan[] gold, LabelledSpan[] proposed)
    {
        List<LabelledSpan> free = [.. proposed];
        foreach (LabelledSpan wanted in gold)
        {
            int found = free.FindIndex(span => Matches(span, wanted));
            if (found >= 0)
                free.RemoveAt(found);
        }

        return proposed.Length - free.Count;
    }

    private bool Matches(LabelledSpan one, LabelledSpan other) =>
        one.Extent == other.Extent && (!parameters.IsLabelled || parameters.SameLabel(one.Label, other.Label));

    /// <summary>What is left of a line after the deletions.</summary>
    private sealed record ReducedLine(int Length, string[] Words, string[] Tags, LabelledSpan[] Spans);
}
