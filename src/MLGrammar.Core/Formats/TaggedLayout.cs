using System.Text.RegularExpressions;

namespace MLGrammar.Formats;

/// <summary>How one file of tagged text is written, as a sample of its lines shows.</summary>
internal sealed partial class TaggedLayout
{
    private const string Separators = "/_|";

    /// <summary>Fewer lines of one token each may be short sentences.</summary>
    private const int MinWordLines = 4;

    public TaggedLayout(IEnumerable<string> sample)
    {
        string[][] lines = [.. sample.Select(TokensOf).Where(tokens => tokens.Length > 0)];
        bool hasChunks = lines.Any(tokens => tokens is ["[", _, .., "]"]);
        string[] tokens = [.. lines.SelectMany(line => line).Where(token => !IsChunkMark(token))];

        Separator = Separators.MaxBy(separator => tokens.Count(token => HasTag(token, separator)));
        Tags = [.. tokens.Where(token => HasTag(token, Separator)).Select(token => Split(token).Tag)];
        TaggedShare = tokens.Length == 0 ? 0 : (double)Tags.Length / tokens.Length;

        HasWordOnEachLine = lines.Length >= MinWordLines && lines.All(line => line.Length == 1);
        bool wrapsAtChunks = hasChunks && lines.All(line => line.LastIndexOf("[") <= 0 && EndsAtChunk(line));
        WrapsSentences = HasWordOnEachLine || wrapsAtChunks;
    }

    /// <summary>What stands between a word and its tag.</summary>
    public char Separator { get; }

    /// <summary>The sample's tags.</summary>
    public string[] Tags { get; }

    /// <summary>The share of the sample's tokens that have a tag.</summary>
    public double TaggedShare { get; }

    public bool HasWordOnEachLine { get; }

    /// <summary>Whether a sentence goes on over lines, as in the Penn Treebank's chunked files.</summary>
    public bool WrapsSentences { get; }

    /// <summary>A line of markup, or a rule between paragraphs.</summary>
    [GeneratedRegex(@"^\s*(</?\w+(\s[^<>]*)?>|={4,}|\*x\*.*)\s*$")]
    public static partial Regex Divider { get; }

    /// <summary>Who speaks, at the start of a turn in Switchboard.</summary>
    [GeneratedRegex(@"^[A-Z]\.[0-9]+:\z")]
    private static partial Regex Speaker { get; }

    public static bool IsChunkMark(string token) => token is "[" or "]";

    public static string[] TokensOf(string line)
    {
        string[] tokens = Divider.IsMatch(line) ? [] : Tokenizers.SplitAtWhiteSpace(line);
        return tokens is [var first, ..] && Speaker.IsMatch(first) ? tokens[1..] : tokens;
    }

    /// <summary>A word may hold the separator, so the last one counts. A part that is missing is empty.</summary>
    public (string Word, string Tag) Split(string token)
    {
        int place = token.LastIndexOf(Separator);
        return place < 0 ? (token, "") : (token[..place], token[(place + 1)..]);
    }

    private static bool EndsAtChunk(string[] line) => line[0] != "[" || line[^1] == "]";

    private static bool HasTag(string token, char separator)
    {
        int place = token.LastIndexOf(separator);
        return place > 0 && place < token.Length - 1;
    }
}
