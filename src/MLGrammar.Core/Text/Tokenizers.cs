using System.Globalization;
using System.Text.RegularExpressions;

namespace MLGrammar;

/// <summary>The ways to split a text. Saved models depend on them.</summary>
internal static partial class Tokenizers
{
    /// <summary>
    /// Marks that are tokens wherever they stand. An address is matched first, so the marks inside it do not split it.
    /// </summary>
    [GeneratedRegex(
        """
        ( \b(?:https?://|www\.)[^\s<>"“”()\[\]]*[\w/]   # a web address
        | \b[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+           # an e-mail address
        | \.{2,} | -{2,} | `` | '' | [?!]+              # a mark of several characters
        | [;@\#$£€%"“”‘«»„…—–()\[\]{}<>]                # a mark of one character
        | [,:](?!\d) | (?<!\d)[,:]                      # a comma or colon outside a number
        )
        """,
        RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Marks { get; }

    /// <summary>The full stop that ends the text. Any other belongs to an abbreviation.</summary>
    [GeneratedRegex("""(?<!\.)\.(?=[\s"”’'»)\]}>]*$)""")]
    private static partial Regex FinalStop { get; }

    /// <summary>The places where a word parts from a clitic or a single quote.</summary>
    [GeneratedRegex(
        """
          (?<=\w)(?=(?:n['’]t|['’](?:s|m|d|re|ve|ll))['’]?$)   # is n't, they 're
        | (?<=.)(?=['’]$)                                      # before a closing quote
        | (?<=^['`])(?!(?:s|m|d|re|ve|ll|em|\d\ds?)$)          # after an opening quote, but not in 'em or '90s
        | (?<=^can)(?=not$)
        | (?<=^(?:gon|wan))(?=na$)
        | (?<=^got)(?=ta$)
        """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex CliticBoundaries { get; }

    public static string[] Split(string text, Tokenization tokenization) => tokenization switch
    {
        Tokenization.WhiteSpace or Tokenization.Auto => SplitAtWhiteSpace(text),
        Tokenization.Characters => [.. SplitIntoCharacters(text.Trim())],
        Tokenization.Penn => SplitAsPenn(text),
        _ => throw new ArgumentException($"There is no tokenization numbered {tokenization}."),
    };

    public static string[] SplitAtWhiteSpace(string text) =>
        text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);

    private static IEnumerable<string> SplitIntoCharacters(string text)
    {
        TextElementEnumerator elements = StringInfo.GetTextElementEnumerator(text);
        while (elements.MoveNext())
            yield return elements.GetTextElement();
    }

    private static string[] SplitAsPenn(string text)
    {
        // The pattern captures each mark, so the parts alternate: words, a mark, words, and so on.
        string[] parts = Marks.Split(FinalStop.Replace(text, " . "));
        var tokens = new List<string>();
        foreach (var (index, part) in parts.Index())
        {
            bool isMark = index % 2 == 1;
            if (isMark)
                tokens.Add(part);
            else
                tokens.AddRange(SplitAtWhiteSpace(part).SelectMany(SplitOffClitics));
        }

        return [.. tokens];
    }

    private static IEnumerable<string> SplitOffClitics(string word) =>
        CliticBoundaries.Split(word).Where(piece => piece.Length > 0);
}
