using System.Globalization;
using System.Text;

namespace MLGrammar.Serving;

/// <summary>Finds where words came from in a text, when whatever made them did not say.</summary>
/// <remarks>
/// ML.NET's text steps keep the order of words. They may change capitals, drop accents, punctuation and digits, or
/// drop whole words. So each word is looked for after the last, in the strictest way that places all of them.
/// </remarks>
internal static class TokenPlaces
{
    /// <summary>A token for each word, in order and without overlap. That of a word not found is empty.</summary>
    public static Token[] Find(string text, string[] words)
    {
        if (Tile(text, words, MatchExactly) is { } tokens)
            return tokens;

        string[] plain = Array.ConvertAll(words, Unescape);
        return Tile(text, plain, MatchLoosely) ?? Search(text, plain);
    }

    /// <summary>ML.NET's tokenizer of characters has pictures for a space, and for a text's start and end.</summary>
    private static string Unescape(string word) => word switch
    {
        "<␠>" => " ",
        "<␂>" or "<␃>" => "",
        _ => word,
    };

    /// <summary>Places the words with no letter left before, between or after them; null if that fails.</summary>
    private static Token[]? Tile(string text, string[] words, Func<string, int, string, int> match)
    {
        var tokens = new Token[words.Length];
        int start = 0;
        for (int index = 0; index < words.Length; index++)
        {
            int end = match(text, start, words[index]);
            while (end < 0)
            {
                if (start == text.Length || char.IsLetter(text[start]))
                    return null;

                start++;
                end = match(text, start, words[index]);
            }

            tokens[index] = new Token(text[start..end], start);
            start = end;
        }

        return text.Skip(start).Any(char.IsLetter) ? null : tokens;
    }

    /// <summary>Places each word at the next whole word that it fits, or else where it starts one.</summary>
    private static Token[] Search(string text, string[] words)
    {
        var tokens = new Token[words.Length];
        int position = 0;
        for (int index = 0; index < words.Length; index++)
        {
            tokens[index] = Next(text, position, words[index], mustBeWhole: true)
                ?? Next(text, position, words[index], mustBeWhole: false)
                ?? new Token("", position);
            position = tokens[index].End;
        }

        return tokens;
    }

    private static Token? Next(string text, int from, string word, bool mustBeWhole)
    {
        for (int start = from; start < text.Length; start++)
        {
            int end = start == from || IsBoundary(text, start) ? MatchLoosely(text, start, word) : -1;
            if (end >= 0 && (!mustBeWhole || IsBoundary(text, end)))
                return new Token(text[start..end], start);
        }

        return null;
    }

    private static bool IsBoundary(string text, int index) =>
        index == 0 || index == text.Length || !char.IsLetter(text[index - 1]) || !char.IsLetter(text[index]);

    /// <summary>Where a word that starts at some place ends, or -1.</summary>
    private static int MatchExactly(string text, int start, string word) =>
        text.AsSpan(start).StartsWith(word) ? start + word.Length : -1;

    /// <summary>The same, whatever the capitals and accents, and over punctuation and digits inside the word.</summary>
    private static int MatchLoosely(string text, int start, string word)
    {
        int end = start;
        foreach (char wanted in word)
        {
            while (end < text.Length && Fold(text[end]) != Fold(wanted))
            {
                if (end == start || char.IsLetter(text[end]) || char.IsWhiteSpace(text[end]))
                    return -1;
                end++;
            }

            if (end == text.Length)
                return -1;
            end++;
        }

        while (end < text.Length && char.GetUnicodeCategory(text[end]) == UnicodeCategory.NonSpacingMark)
            end++;
        return end;
    }

    private static char Fold(char character)
    {
        bool mayHaveAccent = !char.IsAscii(character) && char.IsLetter(character);
        char plain = mayHaveAccent ? character.ToString().Normalize(NormalizationForm.FormD)[0] : character;
        return char.ToLowerInvariant(plain);
    }
}
