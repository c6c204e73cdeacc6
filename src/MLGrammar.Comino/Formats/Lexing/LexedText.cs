namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>A text as a lexer splits it.</summary>
/// <param name="Words">Each token's word, as an item of a rule.</param>
/// <param name="Tokens">Each token as it was written.</param>
/// <param name="Gaps">What was skipped before each token, and last what was skipped after them all.</param>
internal sealed record LexedText(int[] Words, string[] Tokens, string[] Gaps)
{
    /// <summary>The text with only some of its tokens, each after its own gap.</summary>
    public LexedText Keep(IReadOnlyList<int> indices) => new(
        [.. indices.Select(index => Words[index])],
        [.. indices.Select(index => Tokens[index])],
        [.. indices.Select(index => Gaps[index]), Gaps[^1]]);
}
