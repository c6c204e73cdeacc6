namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Learns the pattern of names: the first character, the others, and how many those are.</summary>
internal static class NamePattern
{
    /// <summary>So many names of one length show that there is no other.</summary>
    private const int MinForFixedLength = 10;

    private static readonly string[] Categories = [Alphabet.Lower, Alphabet.Upper, "_", Alphabet.Digits];

    /// <param name="names">The distinct names.</param>
    /// <param name="probe">What tests others.</param>
    /// <param name="mayWidenStart">Whether no other class has names that start differently.</param>
    public static TokenPattern Learn(string[] names, Probe probe, bool mayWidenStart)
    {
        HashSet<char> first = Alphabet.Generalize(names.Select(name => name[0]));
        HashSet<char> rest = Alphabet.Generalize(names.SelectMany(name => name.Skip(1)));
        int min = names.Min(name => name.Length);
        int? max = names.Max(name => name.Length);
        if (max > min || (min > 1 && names.Length < MinForFixedLength))
            max = null;

        string model = names.MinBy(name => name.Length)!;
        foreach (string category in Categories)
        {
            if (!rest.IsSupersetOf(category) && probe.Allows(model + category[^1] + category[0]) == true)
            {
                rest.UnionWith(category);
                max = null;
            }

            bool mayStart = mayWidenStart && category != Alphabet.Digits && !first.IsSupersetOf(category);
            if (mayStart && probe.Allows(category[^1] + model[1..]) == true)
                first.UnionWith(category);
        }

        if (min > 1 && max is null)
            min = probe.Allows(model[..1]) ?? names.Length < MinForFixedLength ? 1 : 2;
        if (rest.Count == 0)
            return Alphabet.AnyOf(first);

        // An oracle may set a limit to the length, which is then that of the longest name.
        string longest = names.MaxBy(name => name.Length)!;
        if (max is null && longest.Length > 1 && probe.Allows(longest + longest[1..] + longest[^1]) == false)
            max = longest.Length;
        return first.SetEquals(rest)
            ? Alphabet.AnyOf(first).Repeat(min, max)
            : TokenPattern.Sequence(Alphabet.AnyOf(first), Alphabet.AnyOf(rest).Repeat(min - 1, max - 1));
    }
}
