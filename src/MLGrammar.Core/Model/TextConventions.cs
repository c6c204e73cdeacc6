using MLGrammar.Text;
using MLGrammar.Text.Raw;

namespace MLGrammar.Model;

/// <summary>How a grammar reads text: where the tokens are, and which of its words each one stands for.</summary>
/// <remarks>
/// It is learned with the grammar and saved with it. The defaults are those of a grammar written by hand.
/// </remarks>
internal sealed record TextConventions
{
    public static TextConventions Default { get; } = new();

    public ITokenizer Tokenizer { get; init; } = WhiteSpaceTokenizer.Instance;

    /// <summary>The tokenizer, if it is a lexer. Then it alone says which word a token is.</summary>
    public Lexer? Lexer => Tokenizer as Lexer;

    /// <summary>The tokenizer, if it was learned from trees. Then it also knows the words' other spellings.</summary>
    public TreebankTokenizer? Treebank => Tokenizer as TreebankTokenizer;

    /// <summary>A token that is no word of the grammar is read as the first of these that it is in.</summary>
    public TokenClass[] TokenClasses { get; init; } = [];

    /// <summary>What a token pays for being written as it is; null if it has the whole weight of its word.</summary>
    public SpellingModel? Spelling { get; init; }

    /// <summary>The word that a token is read as, or -1.</summary>
    /// <param name="words">The grammar's words.</param>
    /// <param name="token">The token.</param>
    /// <param name="isFirst">Whether it starts its sentence.</param>
    public int LookUp(Vocabulary words, ReadOnlySpan<char> token, bool isFirst)
    {
        if (token.IsEmpty)
            return -1;
        if (Lexer is { } lexer)
            return lexer.WordOf(token) is { } name ? words.IndexOf(name) : -1;

        int word = words.IndexOf(token);
        for (int index = 0; word < 0 && index < TokenClasses.Length; index++)
        {
            if (TokenClasses[index].IsMatch(token))
                word = words.IndexOf(TokenClasses[index].Name);
        }

        if (word >= 0)
            return word;

        return words.Resolve(Treebank is { } treebank ? treebank.Respeller.Respell(token.ToString()) : token, isFirst);
    }

    /// <summary>Writes the word that each token of a sentence is read as, or -1.</summary>
    /// <remarks>
    /// A sentence that has only the grammar's own words is read literally. In any other, the neighbours may tell more:
    /// that the capitals mean nothing, or that a quote closes.
    /// </remarks>
    public void LookUp(Vocabulary words, ReadOnlySpan<ReadOnlyMemory<char>> tokens, Span<int> found)
    {
        bool isLiteral = true;
        for (int index = 0; index < tokens.Length; index++)
        {
            found[index] = LookUp(words, tokens[index].Span, isFirst: index == 0);
            isLiteral &= found[index] >= 0 && tokens[index].Span.SequenceEqual(words[found[index]]);
        }

        if (!isLiteral && Treebank is { } treebank)
            Respell(treebank, words, tokens, found);
    }

    /// <summary>Apart from its caller, which would otherwise allocate this closure for every sentence.</summary>
    private void Respell(
        TreebankTokenizer treebank, Vocabulary words, ReadOnlySpan<ReadOnlyMemory<char>> tokens, Span<int> found)
    {
        string[] written = Array.ConvertAll(tokens.ToArray(), token => token.ToString());
        foreach (var (index, spelling) in treebank.Respeller.Respell(written).Index())
        {
            if (spelling == written[index] || TokenClasses.Any(tokenClass => tokenClass.IsMatch(written[index])))
                continue;

            if (words.Resolve(spelling, isFirst: index == 0) is >= 0 and var word)
                found[index] = word;
        }
    }
}
