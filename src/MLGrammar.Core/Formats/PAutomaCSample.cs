using System.Globalization;
using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>The samples of the PAutomaC competition (Verwer et al. 2014).</summary>
/// <remarks>
/// A header gives the numbers of strings and of symbols. Then each line gives a string's length and its symbols, which
/// are numbered from zero.
/// </remarks>
internal static class PAutomaCSample
{
    public static IEnumerable<string[]> Read(LineSource source)
    {
        Header? header = null;
        int stringCount = 0;
        foreach (var (text, line) in source.ReadNonBlankLines())
        {
            string[] fields = Tokenizers.SplitAtWhiteSpace(text);
            int[] numbers = Array.ConvertAll(fields, field => ParseNumber(field, source, line));
            if (header is null)
            {
                header = ToHeader(numbers, source, line);
                continue;
            }

            stringCount++;
            yield return ToWords(numbers, header, source, line);
        }

        if (header is null)
            throw source.Error(null, "the file is empty, without even PAutomaC's header");
        if (stringCount != header.StringCount)
        {
            throw source.Error(
                header.Line,
                $"the header promises {header.StringCount} strings, but there are {stringCount}");
        }
    }

    /// <summary>The word that stands for a symbol, in a sample and in a machine alike.</summary>
    public static string WordOf(int symbol) => symbol.ToString(CultureInfo.InvariantCulture);

    private static int ParseNumber(string field, LineSource source, int line)
    {
        if (int.TryParse(field, NumberStyles.None, CultureInfo.InvariantCulture, out int number))
            return number;

        string found = InputFormatException.Excerpt(field);
        throw source.Error(
            line,
            $"a PAutomaC sample holds only whole numbers that are not negative, but found {found}");
    }

    private static Header ToHeader(int[] numbers, LineSource source, int line)
    {
        if (numbers is not [var stringCount, var symbolCount])
            throw source.Error(line, "expected PAutomaC's header: the number of strings and the number of symbols");

        return new Header(stringCount, symbolCount, line);
    }

    private static string[] ToWords(int[] numbers, Header header, LineSource source, int line)
    {
        int length = numbers[0];
        int[] symbols = numbers[1..];
        if (length != symbols.Length)
            throw source.Error(line, $"the line gives the length {length}, but has {symbols.Length} symbols after it");

        int maxSymbol = symbols.DefaultIfEmpty(-1).Max();
        if (maxSymbol >= header.SymbolCount)
        {
            throw source.Error(
                line,
                $"the symbol {maxSymbol} is not under {header.SymbolCount}, which is the header's number of symbols");
        }

        return Array.ConvertAll(symbols, WordOf);
    }

    private sealed record Header(int StringCount, int SymbolCount, int Line);
}
