namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Learns the pattern of names: the first character, the others, and how many those are.</summary>
internal static class NamePattern
{
    /// <summary>So many names of one length show that there is no other.</summary>
    private const int MinForFixedLength = 10;

    private static readonly string[] Categories = [Alphabet.Lower, Alphabet.Upper, "_", Alphabet.Digits];

    /// <param name="names">The names that were seen.</param>
    /// <param name="allows">What tests others.</param>
    /// <param name="mayWidenStart">Whether no other class has names that start differently.</param>
    public static TokenPattern Learn(string[] names, Func<string, bool?> allows, bool mayWidenStart)
    {
        if (names.All(name => name is ['_', _, ..]))
        {
            TokenPattern stem = Learn([.. names.Select(name => name[1..])], text => allows("_" + text), mayWidenStart);
            return TokenPattern.Sequence(TokenPattern.Literal("_"), stem);
        }

        HashSet<char> first = Alphabet.Generalize(names.Select(name => name[0]));
        HashSet<char> rest = Alphabet.Generalize(names.SelectMany(name => name.Skip(1)));
        int min = names.Min(name => name.Length);
        int? max = names.Max(name => name.Length);
        if (max > min || (min > 1 && names.Length < MinForFixedLength))
            max = null;

        string model = names.MinBy(name => name.Length)!;
        foreach (string category in Categories)
        {
            if (!rest.IsSupersetOf(category) && allows(model + category[^1] + category[0]) == true)
            {
                rest.UnionWith(category);
                max = null;
            }

            bool mayStart = (mayWidenStart || first.Overlaps(category)) && category != Alphabet.Digits;
            char unseen = category.LastOrDefault(character => !first.Contains(character));
            if (mayStart && unseen != default && allows(unseen + model[1..]) == true)
                first.UnionWith(category);
        }

        if (min > 1 && max is null)
            min = allows(model[..1]) ?? names.Length < MinForFixedLength ? 1 : 2;
        if (rest.Count == 0)
            return Alphabet.AnyOf(first);

        // An oracle may set a limit to the length, which is then that of the longest name.
        string longest = names.MaxBy(name => name.Length)!;
        if (max is null && longest.Length > 1 && allows(longest + longest[1..] + longest[^1]) == false)
            max = longest.Length;

        // Digits that were seen only at the end of names are kept there.
        bool hasInnerDigit = names.Any(name => name.TrimEnd([.. Alphabet.Digits]).Any(char.IsAsciiDigit));
        char[] letters = [.. rest.Except(Alphabet.Digits)];
        bool mixes = letters.Length > 0 && letters.Length < rest.Count;
        if (mixes && max is null && !hasInnerDigit && allows($"{model}1{letters[0]}") != true)
        {
            TokenPattern number = Alphabet.AnyOf(rest.Except(letters)).Repeat(0, null);
            return TokenPattern.Sequence(Alphabet.AnyOf(first), Alphabet.AnyOf(letters).Repeat(0, null), number);
        }

        return first.SetEquals(rest)
            ? Alphabet.AnyOf(first).Repeat(min, max)
            : TokenPattern.Sequence(Alphabet.AnyOf(first), Alphabet.AnyOf(rest).Repeat(min - 1, max - 1));
    }
}
