using MLGrammar.Formats;

namespace MLGrammar;

/// <summary>Turns a table with a row for each event into a sequence for each case.</summary>
public static class EventTable
{
    /// <summary>
    /// Reads a CSV or TSV file with a header, or JSON Lines whose members are strings. Cases come in order of first
    /// appearance, and events with the same time stay in the table's order.
    /// </summary>
    /// <param name="input">The table. It is opened once for each column.</param>
    /// <param name="caseColumn">The column that says which case an event belongs to.</param>
    /// <param name="eventColumn">The column with the event.</param>
    /// <param name="timeColumn">A column of numbers, or of dates and times; null keeps the table's order.</param>
    /// <exception cref="InputFormatException">A column or a value is missing, or a time cannot be read.</exception>
    public static IReadOnlyList<EventCase> Read(
        TextInput input, string caseColumn, string eventColumn, string? timeColumn = null)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentException.ThrowIfNullOrEmpty(caseColumn);
        ArgumentException.ThrowIfNullOrEmpty(eventColumn);

        string[] ReadColumn(string name) => [.. input.With(column: name).ReadSentences().Select(row => row.Text)];
        return Group(input.Name, ReadColumn, caseColumn, eventColumn, timeColumn);
    }

    /// <summary>The same for any table, given its name and a way to read a column as text.</summary>
    internal static EventCase[] Group(
        string tableName, Func<string, string[]> readColumn, string caseColumn, string eventColumn, string? timeColumn)
    {
        string[] cases = ReadFilled(caseColumn);
        string[] events = ReadFilled(eventColumn);
        decimal[] times = timeColumn is null ? new decimal[cases.Length] : ReadTimes(timeColumn);
        if (events.Length != cases.Length || times.Length != cases.Length)
            throw new InputFormatException(tableName, null, "its columns have different numbers of rows");

        int[][] groups =
        [
            .. from row in Enumerable.Range(0, cases.Length)
               group row by cases[row] into rows
               select rows.OrderBy(row => times[row]).ToArray(),
        ];
        return Array.ConvertAll(groups, rows => new EventCase(cases[rows[0]], [.. rows.Select(row => events[row])]));

        string[] ReadFilled(string column)
        {
            string[] values = readColumn(column);
            int blank = Array.FindIndex(values, string.IsNullOrWhiteSpace);
            return blank < 0 ? values : throw Error($"row {blank + 1} has nothing in the column '{column}'");
        }

        decimal[] ReadTimes(string column) =>
            EventTimes.Parse(ReadFilled(column), cause => Error($"in the column '{column}', {cause}"));

        InputFormatException Error(string cause) => new(tableName, null, cause);
    }
}
