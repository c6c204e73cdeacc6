using System.Runtime.CompilerServices;
using MLGrammar.Text.Raw;

namespace MLGrammar.Model;

/// <summary>What any grammar can say about raw text, whether or not it has learned a tokenizer.</summary>
internal static class RawText
{
    /// <summary>A shorter token that ends in a stop may be an abbreviation that the grammar lacks: "ed.".</summary>
    private const int MinStoppedLength = 4;

    /// <summary>From this length, unknown letters are a new word and not an abbreviation.</summary>
    private const int MinNewWordLength = 6;

    /// <summary>For grammars without a tokenizer, one that is guessed from their words alone.</summary>
    private static readonly ConditionalWeakTable<Vocabulary, TreebankTokenizer> Guesses = [];

    public static List<SentenceSpan> SplitSentences(GrammarData grammar, string text) =>
        new SentenceSplitter(grammar.Conventions.Treebank ?? Guesses.GetValue(grammar.Words, Guess), text).Split();

    /// <summary>Whether some token is no word of the grammar, but is one with a mark or a clitic attached.</summary>
    public static bool LooksRaw(GrammarData grammar, IEnumerable<string> tokens)
    {
        return tokens.Any(token => !IsWord(token) && !token.All(char.IsLetterOrDigit) && HasAttachedWord(token));

        bool IsWord(string token) => grammar.Words.IndexOf(token) >= 0;

        bool HasAttachedWord(string token) =>
            (token.Length >= MinStoppedLength || !token.EndsWith('.'))
            && Tokenizers.Split(token, Tokenization.Penn) is { Length: > 1 } pieces
            && pieces.Any(piece => piece.All(char.IsLetter))
            && pieces.All(piece => IsWord(piece) || IsWord(piece.ToLowerInvariant()) || IsNewWord(piece));

        static bool IsNewWord(string piece) => piece.Length >= MinNewWordLength && piece.All(char.IsLetter);
    }

    private static TreebankTokenizer Guess(Vocabulary words) =>
        TokenizerLearner.Learn(words.Where(word => !WordClasses.IsClass(word)).Select(word => new[] { word }));
}
