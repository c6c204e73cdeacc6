using System.Text;

namespace MLGrammar.Text;

/// <summary>Encodings that decode bad bytes as <see cref="Undecodable"/> instead of throwing.</summary>
internal static class Encodings
{
    /// <summary>A noncharacter that stands in for bad bytes, so that the fault can be traced to its line.</summary>
    public const char Undecodable = '\uFFFF';

    private static readonly DecoderFallback Fallback = new DecoderReplacementFallback($"{Undecodable}");

    public static Encoding Utf8 { get; } = Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, Fallback);

    /// <exception cref="ArgumentException">There is no such encoding.</exception>
    public static Encoding Find(string name)
    {
        EncoderFallback replace = EncoderFallback.ReplacementFallback;
        if (CodePagesEncodingProvider.Instance.GetEncoding(name, replace, Fallback) is { } codePage)
            return codePage;
        if (IsBuiltIn(name))
            return Encoding.GetEncoding(name, replace, Fallback);

        throw new ArgumentException($"There is no encoding named '{name}'. Try windows-1252, iso-8859-1 or utf-16.");
    }

    private static bool IsBuiltIn(string name)
    {
        bool isCommonAlias = name is "latin1" or "utf-16le";
        return isCommonAlias
            || Encoding.GetEncodings().Any(known => known.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
    }
}
