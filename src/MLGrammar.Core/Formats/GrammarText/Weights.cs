using System.Globalization;

namespace MLGrammar.Formats.GrammarText;

/// <summary>Weights as text.</summary>
internal static class Weights
{
    /// <summary>The shortest digits that read back exactly, with no exponent, which NLTK does not accept.</summary>
    public static string FormatPositional(double weight)
    {
        string sign = weight < 0 ? "-" : "";
        string magnitude = Math.Abs(weight).ToString("R", CultureInfo.InvariantCulture);
        if (magnitude.Split('E') is not [var mantissa, var power])
            return sign + magnitude;

        string digits = mantissa.Replace(".", "", StringComparison.Ordinal);
        int exponent = int.Parse(power, CultureInfo.InvariantCulture);
        if (exponent >= 0)
            return sign + digits.PadRight(exponent + 1, '0');

        string leadingZeros = new('0', -exponent - 1);
        return $"{sign}0.{leadingZeros}{digits}";
    }

    public static double Parse(ReadOnlySpan<char> text)
    {
        bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double weight);
        if (!isNumber || !double.IsFinite(weight))
        {
            string found = InputFormatException.Excerpt(text);
            throw new FormatException($"the weight {found} is not a finite number such as 0.25 or 1e-5");
        }

        return weight;
    }
}
