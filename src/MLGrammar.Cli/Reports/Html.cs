using System.Net;
using MLGrammar.Cli.IO;

namespace MLGrammar.Cli.Reports;

internal static class Html
{
    /// <summary>Makes a text from the model or the user safe in an element or in a quoted attribute.</summary>
    public static string Encode(string text) => WebUtility.HtmlEncode(ControlCharacters.Replace(text));
}
