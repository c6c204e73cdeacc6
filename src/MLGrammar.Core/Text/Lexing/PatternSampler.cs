using System.Diagnostics;
using System.Text;

namespace MLGrammar.Text.Lexing;

/// <summary>Draws texts that match a <see cref="TokenPattern"/>, in printable ASCII where it allows.</summary>
internal static class PatternSampler
{
    /// <summary>The chance of one more round of a repetition. It makes names of about three letters.</summary>
    private const double Continuation = 0.65;

    /// <summary>How many characters of a set count in a choice, so that plain ones outweigh escapes.</summary>
    private const int MaxChoiceWeight = 10;

    /// <summary>Where characters are taken from: the first of these that a set reaches into.</summary>
    private static readonly CharacterRange[] Preferred = [new(' ', '~'), new('\0', '\uD7FF'), new('\0', '\uFFFF')];

    public static string Draw(TokenPattern pattern, Random random)
    {
        var text = new StringBuilder();
        Append(pattern, random, text);
        return text.ToString();
    }

    private static void Append(TokenPattern pattern, Random random, StringBuilder text)
    {
        switch (pattern.Kind)
        {
            case TokenPatternKind.Characters:
                CharacterRange range = Choose(Usable(pattern), Size, random);
                text.Append((char)random.Next(range.First, range.Last + 1));
                break;
            case TokenPatternKind.Choice:
                Append(Choose(pattern.Parts, ChoiceWeight, random), random, text);
                break;
            case TokenPatternKind.Sequence:
                foreach (TokenPattern part in pattern.Parts)
                    Append(part, random, text);
                break;
            default:
                for (int remaining = DrawCount(pattern, random); remaining > 0; remaining--)
                    Append(pattern.Parts[0], random, text);
                break;
        }
    }

    private static int DrawCount(TokenPattern repetition, Random random)
    {
        if (repetition is { Min: 0, Max: 1 })
            return random.Next(2);

        int count = repetition.Min;
        while (count != repetition.Max && random.NextDouble() < Continuation)
            count++;
        return count;
    }

    private static CharacterRange[] Usable(TokenPattern set) =>
        Preferred.Select(bounds => CharacterSets.Within(set.Ranges, bounds)).First(ranges => ranges.Length > 0);

    private static int Size(CharacterRange range) => range.Last - range.First + 1;

    /// <summary>How many characters a pattern can start with, roughly.</summary>
    private static int ChoiceWeight(TokenPattern pattern)
    {
        if (pattern.Kind == TokenPatternKind.Characters)
            return Math.Min(pattern.Ranges.Sum(Size), MaxChoiceWeight);

        return pattern.Parts.Count == 0 ? 1 : ChoiceWeight(pattern.Parts[0]);
    }

    private static T Choose<T>(IReadOnlyList<T> items, Func<T, int> weight, Random random)
    {
        int remaining = random.Next(items.Sum(weight));
        foreach (T item in items)
        {
            remaining -= weight(item);
            if (remaining < 0)
                return item;
        }

        throw new UnreachableException();
    }
}
