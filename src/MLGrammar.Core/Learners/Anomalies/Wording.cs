namespace MLGrammar.Learners.Anomalies;

/// <summary>Names the events and the places of one row in a reason.</summary>
/// <param name="words">The detector's words.</param>
/// <param name="tokens">The row as the user wrote it.</param>
internal sealed class Wording(IReadOnlyList<string> words, string[] tokens)
{
    /// <summary>A reason lists no more events than this.</summary>
    public const int MaxListed = 3;

    /// <summary>A longer token is cut short, so that a reason stays readable.</summary>
    private const int MaxQuotedLength = 80;

    public string Event(int word) => word == Row.Boundary ? "the end" : Quote(words[word]);

    public string Token(int token) =>
        token < tokens.Length ? $"{Quote(tokens[token])} at token {token + 1}" : "the end";

    public string Unexpected(int token, IEnumerable<int> expected) =>
        $"found {Token(token)}, expected {string.Join(" or ", expected.Take(MaxListed).Select(Event))}";

    private static string Quote(string text)
    {
        if (text.Length <= MaxQuotedLength)
            return $"'{text}'";

        int length = char.IsHighSurrogate(text[MaxQuotedLength - 1]) ? MaxQuotedLength - 1 : MaxQuotedLength;
        return $"'{text[..length]}…'";
    }
}
