using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Reads text such as <c>the/DT dog/NN</c> or <c>the_DT dog_NN</c>, as flat trees.</summary>
internal static class TaggedText
{
    private const int SampleLines = 200;

    /// <summary>In a file that is tagged this well, a token without a tag is a slip and not another format.</summary>
    private const double MinShareToForgive = 0.95;

    /// <summary>The universal tag for a word that has no other.</summary>
    private const string OtherTag = "X";

    public static IEnumerable<(Tree Tree, int Line)> Read(LineSource source)
    {
        using var lines = new Lookahead<(string Text, int Line)>(source.ReadNumberedLines());
        IEnumerable<string> sample = lines.Peek().Select(line => line.Text).Where(HasTokens);
        var layout = new TaggedLayout(sample.Take(source.SampleSize(SampleLines)));
        var sentence = new TaggedSentence();
        bool hasWarned = false;
        foreach (var (text, line) in lines.ReadAll())
        {
            string[] tokens = TaggedLayout.TokensOf(text);
            bool isChunk = tokens is ["[", ..];
            foreach (string token in tokens.Where(token => !TaggedLayout.IsChunkMark(token)))
            {
                var (word, tag) = layout.Split(token);
                if (word.Length == 0 || tag.Length == 0)
                {
                    ReportSlip(source, layout, token, line, hasWarned);
                    hasWarned = true;
                }

                if (word.Length > 0)
                    sentence.Add(word, tag.Length > 0 ? tag : OtherTag, line);
                if (layout.WrapsSentences && tag == "." && !isChunk && !sentence.IsEmpty)
                    yield return sentence.Take();
            }

            if (!sentence.IsEmpty && EndsSentence(layout, text))
                yield return sentence.Take();
        }

        if (!sentence.IsEmpty)
            yield return sentence.Take();
    }

    private static bool HasTokens(string line) => TaggedLayout.TokensOf(line).Length > 0;

    private static bool EndsSentence(TaggedLayout layout, string line) =>
        !layout.WrapsSentences
        || TaggedLayout.Divider.IsMatch(line)
        || (layout.HasWordOnEachLine && string.IsNullOrWhiteSpace(line));

    private static void ReportSlip(LineSource source, TaggedLayout layout, string token, int line, bool hasWarned)
    {
        string cause = $"expected word{layout.Separator}TAG, but found {InputFormatException.Excerpt(token)}";
        if (layout.TaggedShare < MinShareToForgive)
            throw source.Error(line, cause);
        if (!hasWarned)
            source.Warn(line, $"{cause}; a word without a tag gets {OtherTag}, and a tag without a word is skipped");
    }
}
