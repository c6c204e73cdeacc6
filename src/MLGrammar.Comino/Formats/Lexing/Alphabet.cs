namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Goes from the characters that were seen in some place to those that are likely allowed there.</summary>
internal static class Alphabet
{
    public const string Lower = "abcdefghijklmnopqrstuvwxyz";
    public const string Upper = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    public const string Digits = "0123456789";

    /// <summary>Part of a category stands for itself, as a to f may, if each of its characters was seen so often.</summary>
    private const int MinCountInClosedSet = 4;

    /// <summary>With this share of a category seen, the rest is missing by chance.</summary>
    private const double MinShareOfWhole = 0.7;

    /// <summary>The characters of the same kind; for a mark, just itself.</summary>
    public static string CategoryOf(char character) => character switch
    {
        >= 'a' and <= 'z' => Lower,
        >= 'A' and <= 'Z' => Upper,
        >= '0' and <= '9' => Digits,
        _ when char.IsLetter(character) => Lower,
        _ => character.ToString(),
    };

    public static HashSet<char> Generalize(IEnumerable<char> seen)
    {
        HashSet<char> allowed = [];
        foreach (var category in seen.CountBy(character => character).GroupBy(entry => CategoryOf(entry.Key)))
        {
            allowed.UnionWith(category.Select(entry => entry.Key));
            bool isClosed = category.All(entry => entry.Value >= MinCountInClosedSet)
                && category.Count() < MinShareOfWhole * category.Key.Length;
            if (!isClosed)
                allowed.UnionWith(category.Key);
        }

        return allowed;
    }

    /// <summary>Any one of some characters. One letter beyond ASCII stands for all those of its block.</summary>
    public static TokenPattern AnyOf(IEnumerable<char> characters) => TokenPattern.AnyOf(
        characters.Distinct().SelectMany(WithLettersOfItsBlock).Select(one => new CharacterRange(one, one)));

    /// <summary>A word of the same shape, with each letter moved on in the alphabet.</summary>
    public static string Rotate(string word, int shift) => string.Concat(word.Select(character =>
    {
        string category = CategoryOf(character);
        return char.IsAsciiLetter(character) ? category[(character - category[0] + shift) % category.Length] : character;
    }));

    private static IEnumerable<char> WithLettersOfItsBlock(char character)
    {
        const int BlockSize = 128;
        if (char.IsAscii(character) || !char.IsLetter(character))
            return [character];

        return Enumerable.Range(character / BlockSize * BlockSize, BlockSize).Select(code => (char)code).Where(char.IsLetter);
    }
}
