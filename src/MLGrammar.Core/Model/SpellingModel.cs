namespace MLGrammar.Model;

/// <summary>The probability that a word of the grammar is written as a given token.</summary>
/// <remarks>
/// Many tokens are read as one word: all new words of a shape as their class, and "The" and "THE" perhaps as "the".
/// For each word this is a distribution over all texts, so the tokens that are read as it share at most its weight,
/// whichever they are. A grammar whose sentences of words sum to one then sums to at most one over sentences of tokens.
/// The constants here are part of every saved model. Immutable.
/// </remarks>
internal sealed class SpellingModel
{
    // How the other spellings of a word divide their share. The four sum to one.
    private const double CapitalisedShare = 0.5;
    private const double UpperCaseShare = 0.15;
    private const double LowerCaseShare = 0.15;
    private const double EditedShare = 0.2;

    /// <summary>The share of a class's new words that have its ending letter for letter: nearly all.</summary>
    private const double SameEndingShare = 0.95;

    /// <summary>Character trigrams settle long before this many words, and more would only enlarge the model.</summary>
    private const int MaxWords = 20_000;

    private readonly double _logUnvariedFirst;
    private readonly double _logUnvaried;

    /// <exception cref="ArgumentException">A share is not between zero and one.</exception>
    public SpellingModel(CharacterModel characters, double firstVariantShare, double variantShare, double nameShare)
    {
        if (!IsShare(firstVariantShare) || !IsShare(variantShare) || !IsShare(nameShare))
            throw new ArgumentException("A share of the spelling model is not between 0 and 1.");

        Characters = characters;
        FirstVariantShare = firstVariantShare;
        VariantShare = variantShare;
        NameShare = nameShare;
        _logUnvariedFirst = Math.Log(1 - firstVariantShare);
        _logUnvaried = Math.Log(1 - variantShare);
    }

    public CharacterModel Characters { get; }

    /// <summary>The probability that a word is not written as the grammar has it, at a sentence's start.</summary>
    public double FirstVariantShare { get; }

    /// <summary>The same anywhere else.</summary>
    public double VariantShare { get; }

    /// <summary>The probability that a class is written as its own name, such as &lt;unk&gt;.</summary>
    public double NameShare { get; }

    public static bool IsShare(double value) => value is > 0 and < 1;

    /// <summary>
    /// Learns the characters from a grammar's words, whatever their order. So grammar text need only give the shares.
    /// </summary>
    public static SpellingModel Of(Vocabulary words, double firstVariantShare, double variantShare, double nameShare)
    {
        int step = 1 + (words.Count / MaxWords);
        IEnumerable<string> sample = words
            .Where(word => !WordClasses.IsClass(word))
            .Order(StringComparer.Ordinal)
            .Where((_, index) => index % step == 0);
        return new SpellingModel(CharacterModel.Learn(sample), firstVariantShare, variantShare, nameShare);
    }

    /// <param name="word">The word of the grammar.</param>
    /// <param name="token">The token that was read as it.</param>
    /// <param name="isFirst">Whether the token starts its sentence.</param>
    public double LogProbability(string word, ReadOnlySpan<char> token, bool isFirst)
    {
        bool isLiteral = token.SequenceEqual(word);
        if (WordClasses.IsClass(word))
            return isLiteral ? Math.Log(NameShare) : Math.Log(1 - NameShare) + LogOfNewWord(word, token);
        if (isLiteral)
            return isFirst ? _logUnvariedFirst : _logUnvaried;

        return Math.Log(isFirst ? FirstVariantShare : VariantShare) + LogOfVariant(word, token);
    }

    /// <summary>Whether a token is a text with its first few letters in upper case and the others unchanged.</summary>
    private static bool IsRaised(ReadOnlySpan<char> text, ReadOnlySpan<char> token, int count)
    {
        if (token.Length != text.Length || !token[count..].SequenceEqual(text[count..]))
            return false;

        for (int index = 0; index < count; index++)
        {
            if (token[index] != char.ToUpperInvariant(text[index]))
                return false;
        }

        return true;
    }

    private static bool IsLowered(ReadOnlySpan<char> text, ReadOnlySpan<char> token)
    {
        if (token.Length != text.Length)
            return false;

        for (int index = 0; index < text.Length; index++)
        {
            if (token[index] != char.ToLowerInvariant(text[index]))
                return false;
        }

        return true;
    }

    /// <summary>The class has paid for its ending already, so only the rest is spelled.</summary>
    private double LogOfNewWord(string wordClass, ReadOnlySpan<char> token)
    {
        ReadOnlySpan<char> ending = WordClasses.EndingOf(wordClass);
        if (ending.IsEmpty)
            return Characters.LogProbability(token);

        return token.EndsWith(ending)
            ? Math.Log(SameEndingShare) + Characters.LogProbability(token, ending.Length)
            : Math.Log(1 - SameEndingShare) + Characters.LogProbability(token);
    }

    private double LogOfVariant(string word, ReadOnlySpan<char> token)
    {
        if (word.Length > 0 && IsRaised(word, token, count: 1))
            return Math.Log(CapitalisedShare);
        if (IsRaised(word, token, word.Length))
            return Math.Log(UpperCaseShare);
        if (IsLowered(word, token))
            return Math.Log(LowerCaseShare);

        return Math.Log(EditedShare) + LogOfEdit(word, token);
    }

    /// <summary>Chooses how much of the word's start and of its end to keep, and spells what lies between.</summary>
    private double LogOfEdit(string word, ReadOnlySpan<char> token)
    {
        int start = token.CommonPrefixLength(word);
        int maxEnd = Math.Min(word.Length, token.Length) - start;
        int end = 0;
        while (end < maxEnd && token[^(end + 1)] == word[^(end + 1)])
            end++;

        double choices = (word.Length + 1.0) * (word.Length + 2.0) / 2;
        return Characters.LogProbability(token[start..^end]) - Math.Log(choices);
    }
}
