namespace MLGrammar.Comino.Formats.Lexing;

/// <summary>Learns the pattern of numbers: their sign, leading zeros, length, fraction and exponent.</summary>
internal static class NumberPattern
{
    /// <summary>So many numbers of one digit show that there are no longer ones.</summary>
    private const int MinForOneDigit = 12;

    /// <summary>So many numbers without a zero show that there is none.</summary>
    private const int MinForNoZero = 60;

    /// <param name="numbers">Every occurrence.</param>
    /// <param name="probe">What tests others.</param>
    /// <param name="mayAddFraction">Whether a dot after a number can have no other meaning.</param>
    public static TokenPattern Learn(string[] numbers, Probe probe, bool mayAddFraction)
    {
        string[] wholes =
            [.. numbers.Select(number => string.Concat(number.TrimStart('-').TakeWhile(char.IsAsciiDigit)))];
        int fractions = numbers.Count(number => number.Contains('.', StringComparison.Ordinal));
        bool hasFraction = fractions > 0 || (mayAddFraction && probe.Allows("1.5") == true);
        bool hasExponent = numbers.Any(number => number.AsSpan().ContainsAny('e', 'E'))
            || (hasFraction && probe.Allows("1.5e-3") == true && probe.Allows("1.5E7") == true);

        string sign = numbers.Any(number => number[0] == '-') ? "-?" : "";
        string fraction = fractions == numbers.Length ? @"\.[0-9]+" : @"(?:\.[0-9]+)?";
        string suffix = fractions == numbers.Length ? ".5" : "";
        string whole = WholePart(wholes, digits => probe.Allows(digits + suffix));
        if (sign != "" && whole.StartsWith("0|", StringComparison.Ordinal) && probe.Allows("-0" + suffix) == false)
        {
            sign = "";
            whole = whole.Replace("|", "|-?", StringComparison.Ordinal);
        }

        string exponent = hasExponent ? "(?:[eE][-+]?[0-9]+)?" : "";
        return TokenPattern.Parse($"{sign}(?:{whole}){(hasFraction ? fraction : "")}{exponent}");
    }

    private static string WholePart(string[] seen, Func<string, bool?> allows)
    {
        HashSet<char> digits = Alphabet.Generalize(seen.Distinct().SelectMany(number => number));
        if (digits.Count < Alphabet.Digits.Length && allows(Alphabet.Digits.Except(digits).Last().ToString()) == true)
            digits.UnionWith(Alphabet.Digits);

        bool hasZero = seen.Contains("0") || (allows("0") ?? seen.Length < MinForNoZero);
        bool isLong = seen.Any(number => number.Length > 1) || (allows("11") ?? seen.Length < MinForOneDigit);
        char[] nonzero = [.. digits.Where(digit => digit != '0').DefaultIfEmpty('1')];
        if (!isLong)
            return Alphabet.AnyOf(hasZero ? digits : nonzero).ToString();

        // Numbers that are padded with zeros to one width, as in dates, keep it.
        bool isPadded = seen.Any(number => number is ['0', _, ..]);
        if (isPadded && seen.Length >= MinForOneDigit && seen.All(number => number.Length == seen[0].Length))
            return Alphabet.AnyOf(digits).Repeat(seen[0].Length, seen[0].Length).ToString();
        if (isPadded || allows("01") == true)
            return $"{Alphabet.AnyOf(digits)}+";

        return $"{(hasZero ? "0|" : "")}{Alphabet.AnyOf(nonzero)}{Alphabet.AnyOf(digits)}*";
    }
}
