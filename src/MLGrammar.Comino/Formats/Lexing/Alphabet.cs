namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Goes from the characters that were seen in some place to those that are likely allowed there.</summary>
internal static class Alphabet
{
    public const string Lower = "abcdefghijklmnopqrstuvwxyz";
    public const string Upper = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    public const string Digits = "0123456789";

    /// <summary>Part of a category stands for itself, as a to f may, if the rest would so seldom be missing.</summary>
    private const double MaxChance = 1e-3;

    /// <summary>
    /// And if no more than this share of the characters were seen just once, which foretells new ones.
    /// </summary>
    private const double MaxNovelty = 0.08;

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
            int count = category.Sum(entry => entry.Value);
            bool isClosed = category.Count(entry => entry.Value == 1) <= MaxNovelty * count
                && ChanceOfSoFew(category.Count(), category.Key.Length, count) < MaxChance;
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
        int index = character - category[0];
        return char.IsAsciiLetter(character) ? category[(index + shift) % category.Length] : character;
    }));

    /// <summary>A bound on the chance that so many even draws from a category show only so many characters.</summary>
    private static double ChanceOfSoFew(int seen, int size, int draws)
    {
        double subsets = Enumerable.Range(0, seen).Aggregate(1.0, (ways, taken) => ways * (size - taken) / (taken + 1));
        return seen >= size ? 1 : subsets * Math.Pow((double)seen / size, draws);
    }

    private static IEnumerable<char> WithLettersOfItsBlock(char character)
    {
        const int BlockSize = 128;
        if (char.IsAscii(character) || !char.IsLetter(character))
            return [character];

        int first = character / BlockSize * BlockSize;
        return Enumerable.Range(first, BlockSize).Select(code => (char)code).Where(char.IsLetter);
    }
}
