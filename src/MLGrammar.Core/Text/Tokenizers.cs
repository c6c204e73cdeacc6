using System.Globalization;
using System.Text.RegularExpressions;

namespace MLGrammar;

/// <summary>How a text is split into tokens.</summary>
public enum Tokenization
{
    /// <summary>At white space.</summary>
    WhiteSpace,

    /// <summary>Into characters as a reader sees them. White space between them is a token too.</summary>
    Characters,

    /// <summary>At white space, and around punctuation and English clitics as in the Penn Treebank. No character is changed.</summary>
    Penn,
}

/// <summary>The ways to split a text. Saved models depend on them.</summary>
internal static partial class Tokenizers
{
    /// <summary>Marks that are tokens wherever they stand, but commas and colons inside numbers, and anything inside an address.</summary>
    [GeneratedRegex("""(\b(?:https?://|www\.)[^\s<>"“”()\[\]]*[\w/]|\b[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+|\.{2,}|-{2,}|``|''|[?!]+|[;@#$£€%"“”‘«»„…—–()\[\]{}<>]|[,:](?!\d)|(?<!\d)[,:])""")]
    private static partial Regex Marks { get; }

    /// <summary>Any other full stop belongs to an abbreviation.</summary>
    [GeneratedRegex("""(?<!\.)\.(?=[\s"”’'»)\]}>]*$)""")]
    private static partial Regex LastStop { get; }

    /// <summary>The places where a word parts from a clitic or a single quote.</summary>
    [GeneratedRegex(
        @"(?<=\w)(?=(?:n['’]t|['’](?:s|m|d|re|ve|ll))['’]?$)|(?<=.)(?=['’]$)|(?<=^['`])(?!(?:s|m|d|re|ve|ll|em|\d\ds?)$)|(?<=^can)(?=not$)|(?<=^(?:gon|wan))(?=na$)|(?<=^got)(?=ta$)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Joints { get; }

    public static string[] Split(string text, Tokenization tokenization) => tokenization switch
    {
        Tokenization.WhiteSpace => text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries),
        Tokenization.Characters => [.. Characters(text.Trim())],
        Tokenization.Penn => [.. Marks.Split(LastStop.Replace(text, " . ")).SelectMany((part, index) => index % 2 == 1 ? [part] : Words(part))],
        _ => throw new ArgumentException($"There is no tokenization numbered {tokenization}."),
    };

    private static IEnumerable<string> Words(string text) => Split(text, Tokenization.WhiteSpace).SelectMany(word => Joints.Split(word)).Where(word => word.Length > 0);

    private static IEnumerable<string> Characters(string text)
    {
        for (TextElementEnumerator elements = StringInfo.GetTextElementEnumerator(text); elements.MoveNext();)
            yield return elements.GetTextElement();
    }
}
