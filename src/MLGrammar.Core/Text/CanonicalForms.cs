using System.Text;

namespace MLGrammar.Text;

/// <summary>Composes and decomposes accents where the runtime cannot: in globalization-invariant mode.</summary>
/// <remarks>
/// It follows Unicode's algorithm over <see cref="CanonicalPairs"/> and Hangul. A mark that composes with nothing stays
/// where it is, and so do the few characters that normalisation replaces outright, such as the ohm sign.
/// </remarks>
internal static class CanonicalForms
{
    // A Hangul syllable's number is (lead × vowels + vowel) × tails + tail, where tail 0 is none.
    private const char FirstSyllable = '\uAC00';
    private const char LastSyllable = '\uD7A3';
    private const char FirstLead = '\u1100';
    private const char FirstVowel = '\u1161';
    private const char NoTail = '\u11A7';
    private const int Leads = 19;
    private const int Vowels = 21;
    private const int Tails = 28;

    private static readonly Dictionary<(char Base, char Mark), char> Composites = ReadPairs();

    private static readonly Dictionary<char, (char Base, char Mark)> Parts =
        Composites.ToDictionary(pair => pair.Value, pair => pair.Key);

    private static readonly Dictionary<char, int> Classes =
        CanonicalPairs.All.DistinctBy(row => row.Mark).ToDictionary(row => row.Mark, row => row.Class);

    public static string Decompose(string text)
    {
        List<char> parts = new(text.Length);
        foreach (char character in text)
            AddParts(parts, character);

        var ordered = new StringBuilder(parts.Count);
        for (int start = 0; start < parts.Count;)
        {
            int end = start + 1;
            while (end < parts.Count && ClassOf(parts[end]) > 0)
                end++;

            ordered.Append([.. parts[start..end].OrderBy(ClassOf)]);
            start = end;
        }

        return ordered.ToString();
    }

    public static string Compose(string text)
    {
        List<char> composed = new(text.Length);
        int starter = -1;
        foreach (char character in Decompose(text))
        {
            bool reachesStarter =
                starter >= 0 && (starter == composed.Count - 1 || ClassOf(composed[^1]) < ClassOf(character));
            if (reachesStarter && Composite(composed[starter], character) is { } composite)
            {
                composed[starter] = composite;
                continue;
            }

            if (ClassOf(character) == 0)
                starter = composed.Count;
            composed.Add(character);
        }

        return new string([.. composed]);
    }

    private static int ClassOf(char character) => Classes.GetValueOrDefault(character);

    private static void AddParts(List<char> parts, char character)
    {
        if (Parts.TryGetValue(character, out var pair))
        {
            AddParts(parts, pair.Base);
            parts.Add(pair.Mark);
        }
        else if (character is >= FirstSyllable and <= LastSyllable)
        {
            int syllable = character - FirstSyllable;
            parts.Add((char)(FirstLead + (syllable / Tails / Vowels)));
            parts.Add((char)(FirstVowel + (syllable / Tails % Vowels)));
            if (syllable % Tails > 0)
                parts.Add((char)(NoTail + (syllable % Tails)));
        }
        else
        {
            parts.Add(character);
        }
    }

    private static char? Composite(char first, char second)
    {
        int lead = first - FirstLead;
        int vowel = second - FirstVowel;
        if (lead is >= 0 and < Leads && vowel is >= 0 and < Vowels)
            return (char)(FirstSyllable + (((lead * Vowels) + vowel) * Tails));

        int tail = second - NoTail;
        bool lacksTail = first is >= FirstSyllable and <= LastSyllable && (first - FirstSyllable) % Tails == 0;
        if (lacksTail && tail is > 0 and < Tails)
            return (char)(first + tail);

        return Composites.TryGetValue((first, second), out char composite) ? composite : null;
    }

    private static Dictionary<(char Base, char Mark), char> ReadPairs()
    {
        Dictionary<(char Base, char Mark), char> composites = [];
        foreach (var (mark, _, pairs) in CanonicalPairs.All)
        {
            for (int index = 0; index < pairs.Length; index += 2)
                composites.Add((pairs[index], mark), pairs[index + 1]);
        }

        return composites;
    }
}
