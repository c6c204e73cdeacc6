using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Sentences with a tag on each word, as flat trees.</summary>
internal static class TaggedFormats
{
    private const int ConlluFields = 10, Form = 1, UniversalTag = 3, OwnTag = 4;

    public static IEnumerable<(Tree Tree, int Line)> ReadSlashed(LineSource input)
    {
        foreach (var (index, tokens) in input.ReadLines().Select(Tokenizers.SplitAtWhiteSpace).Index().Where(line => line.Item.Length > 0))
        {
            if (Array.Find(tokens, token => token.LastIndexOf('/') <= 0 || token.EndsWith('/')) is { } untagged)
                throw input.Error(index + 1, $"expected word/TAG, but found {InputFormatException.Excerpt(untagged)}");
            yield return (Tree.FromTags([.. tokens.Select(token => token[..token.LastIndexOf('/')])], [.. tokens.Select(token => token[(token.LastIndexOf('/') + 1)..])]), index + 1);
        }
    }

    /// <summary>The syntactic words, without multiword tokens and empty nodes. A word numbered 1 starts a sentence, so lost or stray blank lines do no harm.</summary>
    public static IEnumerable<(Tree Tree, int Line)> ReadConllu(LineSource input)
    {
        List<string> words = [], tags = [];
        int firstLine = 0;
        foreach (var (index, text) in input.ReadLines().Select(line => line.Trim()).Index().Where(line => line.Item is not ([] or ['#', ..])))
        {
            string[] fields = text.Contains('\t') ? text.Split('\t', StringSplitOptions.TrimEntries) : Tokenizers.SplitAtWhiteSpace(text);
            if (fields.Length != ConlluFields || fields[Form].Length == 0)
                throw input.Error(index + 1, $"expected the {ConlluFields} fields of a word in CoNLL-U, but found {InputFormatException.Excerpt(text)}");
            if (fields[0].AsSpan().ContainsAny('-', '.'))
                continue;
            if (fields[0] == "1" && words.Count > 0)
            {
                yield return (Tree.FromTags(words, tags), firstLine);
                (words, tags) = ([], []);
            }

            if (fields[0] != $"{words.Count + 1}")
                throw input.Error(index + 1, $"expected word {words.Count + 1} or a new sentence, but the number is {InputFormatException.Excerpt(fields[0])}");
            firstLine = words.Count == 0 ? index + 1 : firstLine;
            words.Add(fields[Form]);
            tags.Add(fields[UniversalTag] is not ("_" or "") ? fields[UniversalTag] : fields[OwnTag] is "" ? "_" : fields[OwnTag]);
        }

        if (words.Count > 0)
            yield return (Tree.FromTags(words, tags), firstLine);
    }
}
