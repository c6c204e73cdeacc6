using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>Reads CoNLL-U as flat trees.</summary>
internal static class ConlluFormat
{
    // CoNLL-U has a line for each word. These are the places of its ID, FORM, UPOS and XPOS.
    private const int IdField = 0;
    private const int FormField = 1;
    private const int UniversalTagField = 3;
    private const int LanguageTagField = 4;
    private const int FieldCount = 10;

    /// <summary>What CoNLL-U writes in a field that has no value.</summary>
    private const string Unspecified = "_";

    /// <summary>Reads the syntactic words of CoNLL-U, without multiword tokens and empty nodes.</summary>
    /// <remarks>
    /// A word numbered 1 starts a sentence, so lost or stray blank lines do no harm. In a pipe a blank line ends one,
    /// since its writer may be waiting for the answer.
    /// </remarks>
    public static IEnumerable<(Tree Tree, int Line)> Read(LineSource source)
    {
        var sentence = new TaggedSentence();
        foreach (var (written, line) in source.ReadNumberedLines())
        {
            string text = written.Trim();
            if (text.Length == 0 && source.IsLive && !sentence.IsEmpty)
                yield return sentence.Take();
            if (text is [] or ['#', ..])
                continue;

            string[] fields = SplitConllu(text, source, line);
            string id = fields[IdField];
            if (ColumnLayout.IsExtraNumber(id))
                continue;
            if (id == "1" && !sentence.IsEmpty)
                yield return sentence.Take();

            int expectedId = sentence.Count + 1;
            if (id != $"{expectedId}")
            {
                string found = InputFormatException.Excerpt(id);
                throw source.Error(line, $"expected word {expectedId} or a new sentence, but the number is {found}");
            }

            sentence.Add(fields[FormField], TagOf(fields), line);
        }

        if (!sentence.IsEmpty)
            yield return sentence.Take();
    }

    /// <summary>Splits at tabs, or at any white space in a line that has lost its tabs.</summary>
    private static string[] SplitConllu(string text, LineSource source, int line)
    {
        string[] fields = ColumnFormat.Split(text);
        if (fields.Length != FieldCount || fields[FormField].Length == 0)
        {
            string found = InputFormatException.Excerpt(text);
            throw source.Error(
                line,
                $"expected the {FieldCount} fields of a word in CoNLL-U, but found {found}; "
                + "--format conll reads other layouts");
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
