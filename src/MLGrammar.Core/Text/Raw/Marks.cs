using System.Globalization;
using System.Text.RegularExpressions;

namespace MLGrammar.Text.Raw;

/// <summary>What punctuation means in any language. A mark is given in its <see cref="PlainSpelling"/>.</summary>
internal static partial class Marks
{
    /// <summary>
    /// A web or e-mail address. A web address may hold balanced parentheses, and does not end in a sentence's
    /// punctuation.
    /// </summary>
    [GeneratedRegex(
        """
          (?<![a-z0-9.-]) (?: (?:https?|ftp)://|www\.|doi: | (?:[a-z0-9-]{1,63}\.){1,5}[a-z]{2,6}/(?=\w) )
          (?: [^\s<>"“”‘’«»()\[\]—…\u3000-\u30FF\uFF00-\uFFEF\p{Cs}] | \([^\s()]{0,200}\) ){1,2000}
          (?<![.,;:!?'])
        | (?<![a-z0-9._+-]) [a-z0-9._+-]{1,64} @ [a-z0-9-]{1,63} (?:\.[a-z0-9-]{1,63}){1,8}
        """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace)]
    public static partial Regex Address { get; }

    /// <summary>An emoticon. One that touches a word must have a nose or a smile, unlike the end of "(see:)".</summary>
    [GeneratedRegex(
        """
        (?: (?<!\S) (?: >?[:;=]['’]?[-^]?(?:\){1,5}|\({1,5}|[DPpOo/\\|*\]\[]) | </?3{1,5} | \^_{0,3}\^ | -_{1,3}- )
          | (?<=[\p{L}!?.]) (?: [:;]-[()DP] | (?<!(?<![:;-])\([^()]{0,200}) :[()] )
        ) (?=[.,!?]{0,3}(?!\S))
        """,
        RegexOptions.IgnorePatternWhitespace)]
    public static partial Regex Emoticon { get; }

    /// <summary>A treebank's way to write a bracket, a space or a slash, which no raw text has.</summary>
    [GeneratedRegex(@"-(?:[LR][RSC]B|U\+[0-9A-F]{4})-|\w\\/\w")]
    public static partial Regex Escape { get; }

    /// <summary>Whether a mark parts words wherever it stands, unlike a hyphen or an ampersand.</summary>
    public static bool IsSeparator(char mark) =>
        ",;!?\"—…<>、。،؛؟।¿¡".Contains(mark)
        || Opens(mark)
        || Closes(mark)
        || char.GetUnicodeCategory(mark) is UnicodeCategory.OtherSymbol;

    public static bool Opens(char mark) => char.GetUnicodeCategory(mark) == UnicodeCategory.OpenPunctuation;

    public static bool Closes(char mark) => char.GetUnicodeCategory(mark) == UnicodeCategory.ClosePunctuation;

    /// <summary>Whether a mark may follow the one that ends a sentence.</summary>
    public static bool IsCloser(char mark) => mark is '"' or '\'' || Closes(mark);

    public static bool EndsSentence(char mark) => ".!?…。؟۔।॥։።".Contains(mark);

    /// <summary>Whether two marks in a row are one token, as in "..." and "?!".</summary>
    public static bool Continues(char first, char second) =>
        (first is '?' or '!' && second is '?' or '!') || (first == second && ".-–—…・'*=_~#+".Contains(first));
}
