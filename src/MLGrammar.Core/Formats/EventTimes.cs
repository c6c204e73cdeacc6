using System.Globalization;
using System.Text.RegularExpressions;

namespace MLGrammar.Formats;

/// <summary>Reads a column of times as numbers that sort as the times do.</summary>
/// <remarks>
/// The whole column is read in one way. Whether 03/04/2024 has its day or month first is settled by the other rows,
/// and is refused only if both readings fit and put the rows in different orders.
/// </remarks>
internal static partial class EventTimes
{
    // Replacements for YearLast, which put the month first.
    private const string KeepOrder = "$1/$2/$3";
    private const string SwapDayAndMonth = "$2/$1/$3";

    [GeneratedRegex(@"^(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d{2})(?!\d)")]
    private static partial Regex YearLast { get; }

    /// <summary>Java's loggers put a comma before the milliseconds.</summary>
    [GeneratedRegex(@"(?<=:\d\d),(?=\d)")]
    private static partial Regex DecimalComma { get; }

    /// <param name="texts">The column.</param>
    /// <param name="error">Makes the exception for a cause.</param>
    public static decimal[] Parse(string[] texts, Func<string, Exception> error)
    {
        if (texts.Length == 0 || ParseNumber(texts[0]) is not null)
            return RequireAll(Array.ConvertAll(texts, ParseNumber), "a number, as the first row has");

        decimal?[] monthFirst = Array.ConvertAll(texts, text => ParseDate(text, KeepOrder));
        decimal?[] dayFirst = texts.Any(YearLast.IsMatch)
            ? Array.ConvertAll(texts, text => ParseDate(text, SwapDayAndMonth))
            : monthFirst;
        if (!monthFirst.Contains(null) && !dayFirst.Contains(null) && !SortAlike(monthFirst, dayFirst))
            throw error("the dates could have the day or the month first; write them as 2024-03-31");

        bool isDayFirst = dayFirst.Count(time => time is null) < monthFirst.Count(time => time is null);
        return RequireAll(isDayFirst ? dayFirst : monthFirst, "a time such as 2024-03-31 23:59:59");

        decimal[] RequireAll(decimal?[] times, string expected)
        {
            int row = Array.IndexOf(times, null);
            if (row >= 0)
                throw error($"row {row + 1} has {InputFormatException.Excerpt(texts[row])}, which is not {expected}");

            return Array.ConvertAll(times, time => time!.Value);
        }
    }

    /// <summary>A decimal keeps every digit of a time in nanoseconds, which a double would not.</summary>
    private static decimal? ParseNumber(string text) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) ? number : null;

    private static decimal? ParseDate(string text, string asMonthFirst)
    {
        string usual = DecimalComma.Replace(YearLast.Replace(text, asMonthFirst), ".");
        bool isTime = DateTimeOffset.TryParse(
            usual, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time);
        return isTime ? time.UtcTicks : null;
    }

    private static bool SortAlike(decimal?[] one, decimal?[] other)
    {
        IEnumerable<int> rows = Enumerable.Range(0, one.Length);
        return one == other || rows.OrderBy(row => one[row]).SequenceEqual(rows.OrderBy(row => other[row]));
    }
}
