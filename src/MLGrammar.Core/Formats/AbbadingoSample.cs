using System.Globalization;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>The samples of the Abbadingo competition, which automaton learners commonly read.</summary>
/// <remarks>
/// A header gives the numbers of strings and of symbols. Then each line gives a label, a length and the symbols. The
/// label is 1 for a string of the language, 0 for one outside it, and -1 if that is not told.
/// </remarks>
internal static class AbbadingoSample
{
    /// <summary>Reads the strings that are not labelled 0, since a grammar learns from its own language.</summary>
    public static IEnumerable<string[]> Read(LineSource source)
    {
        (int Strings, int Line)? header = null;
        int strings = 0;
        int rejected = 0;
        foreach (var (text, line) in source.ReadNonBlankLines())
        {
            string[] fields = Tokenizers.SplitAtWhiteSpace(text);
            if (header is null)
            {
                if (!IsHeader(fields))
                    throw source.Error(line, "expected Abbadingo's header: the numbers of strings and of symbols");

                header = (ColumnLayout.NumberIn(fields[0]), line);
                continue;
            }

            if (!IsString(fields))
            {
                string found = InputFormatException.Excerpt(text);
                throw source.Error(line, $"expected a label, a length and that many symbols, but found {found}");
            }

            strings++;
            if (fields[0] == "0")
                rejected++;
            else
                yield return fields[2..];
        }

        if (header is not var (promised, headerLine))
            throw source.Error(null, "the file is empty, without even Abbadingo's header");
        if (strings != promised)
            throw source.Error(headerLine, $"the header promises {promised} strings, but there are {strings}");
        if (rejected > 0)
            source.Warn(null, $"left out {rejected} of the {strings} strings, which the label 0 marks as rejected");
    }

    public static bool IsHeader(string[] fields) =>
        fields.Length == 2 && fields.All(field => ColumnLayout.NumberIn(field) >= 0);

    public static bool IsString(string[] fields) =>
        fields is [var label, var length, ..]
        && int.TryParse(label, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out _)
        && ColumnLayout.NumberIn(length) == fields.Length - 2;
}
