using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Sentences with a tag on each word, as flat trees.</summary>
internal static class TaggedFormats
{
    // CoNLL-U has a line for each word. These are the places of its ID, FORM, UPOS and XPOS.
    private const int IdField = 0;
    private const int FormField = 1;
    private const int UniversalTagField = 3;
    private const int LanguageTagField = 4;
    private const int FieldCount = 10;

    /// <summary>What CoNLL-U writes in a field that has no value.</summary>
    private const string Unspecified = "_";

    /// <summary>Reads lines such as <c>the/DT dog/NN</c>. A word may hold slashes, so the last one counts.</summary>
    public static IEnumerable<(Tree Tree, int Line)> ReadSlashed(LineSource source)
    {
        foreach (var (text, line) in source.ReadNonBlankLines())
        {
            List<string> words = [];
            List<string> tags = [];
            foreach (string token in Tokenizers.SplitAtWhiteSpace(text))
            {
                int slash = token.LastIndexOf('/');
                if (slash <= 0 || slash == token.Length - 1)
                    throw source.Error(line, $"expected word/TAG, but found {InputFormatException.Excerpt(token)}");

                words.Add(token[..slash]);
                tags.Add(token[(slash + 1)..]);
            }

            yield return (Tree.FromTags(words, tags), line);
        }
    }

    /// <summary>Reads the syntactic words of CoNLL-U, without multiword tokens and empty nodes.</summary>
    /// <remarks>A word numbered 1 starts a sentence, so lost or stray blank lines do no harm.</remarks>
    public static IEnumerable<(Tree Tree, int Line)> ReadConllu(LineSource source)
    {
        List<string> words = [];
        List<string> tags = [];
        int firstLine = 0;
        foreach (var (text, line) in source.ReadDataLines())
        {
            string[] fields = SplitConllu(text, source, line);
            string id = fields[IdField];

            // A multiword token is numbered like 1-2, and an empty node like 2.1.
            if (id.AsSpan().ContainsAny('-', '.'))
                continue;

            if (id == "1" && words.Count > 0)
            {
                yield return (Tree.FromTags(words, tags), firstLine);
                words.Clear();
                tags.Clear();
            }

            int expectedId = words.Count + 1;
            if (id != $"{expectedId}")
            {
                string found = InputFormatException.Excerpt(id);
                throw source.Error(line, $"expected word {expectedId} or a new sentence, but the number is {found}");
            }

            if (words.Count == 0)
                firstLine = line;
            words.Add(fields[FormField]);
            tags.Add(TagOf(fields));
        }

        if (words.Count > 0)
            yield return (Tree.FromTags(words, tags), firstLine);
    }

    /// <summary>Splits at tabs, or at any white space in a line that has lost its tabs.</summary>
    private static string[] SplitConllu(string text, LineSource source, int line)
    {
        string[] fields = text.Contains('\t')
            ? text.Split('\t', StringSplitOptions.TrimEntries)
            : Tokenizers.SplitAtWhiteSpace(text);
        if (fields.Length != FieldCount || fields[FormField].Length == 0)
        {
            string found = InputFormatException.Excerpt(text);
            throw source.Error(line, $"expected the {FieldCount} fields of a word in CoNLL-U, but found {found}");
        }

        return fields;
    }

    /// <summary>The universal tag if there is one, and otherwise the language's own.</summary>
    private static string TagOf(string[] fields)
    {
        if (fields[UniversalTagField] is not (Unspecified or ""))
            return fields[UniversalTagField];

        return fields[LanguageTagField] is "" ? Unspecified : fields[LanguageTagField];
    }
}
