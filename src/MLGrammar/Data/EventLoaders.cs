using System.Globalization;
using Microsoft.ML.Data;
using MLGrammar;

namespace Microsoft.ML;

/// <summary>
/// Loads tables with a row for each event, as a row for each case with the columns Text, Tokens and Case. The table is
/// read at once, and kept in memory.
/// </summary>
public static class EventLoaders
{
    /// <summary>Loads a CSV or TSV file as <see cref="EventTable.Read"/> groups it.</summary>
    /// <param name="catalog">The catalog.</param>
    /// <param name="path">The file.</param>
    /// <param name="caseColumn">The column that says which case an event belongs to.</param>
    /// <param name="eventColumn">The column with the event, which becomes one token.</param>
    /// <param name="timeColumn">A column of numbers, or of dates and times; null keeps the table's order.</param>
    public static IDataView LoadEventTable(
        this DataOperationsCatalog catalog,
        string path,
        string caseColumn,
        string eventColumn,
        string? timeColumn = null) =>
        catalog.LoadEventCases(EventTable.Read(TextInput.FromFile(path), caseColumn, eventColumn, timeColumn));

    /// <summary>Groups the rows of a data view in the same way. Its columns may hold text, numbers or dates.</summary>
    public static IDataView GroupEvents(
        this DataOperationsCatalog catalog,
        IDataView events,
        string caseColumn,
        string eventColumn,
        string? timeColumn = null)
    {
        ArgumentNullException.ThrowIfNull(events);
        return catalog.LoadEventCases(
            EventTable.Group("the events", name => ReadAsText(events, name), caseColumn, eventColumn, timeColumn));
    }

    /// <summary>Loads cases that are already grouped.</summary>
    public static IDataView LoadEventCases(this DataOperationsCatalog catalog, IEnumerable<EventCase> cases)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        return catalog.LoadFromEnumerable(
            cases.Select(entry => new CaseRow(string.Join(' ', entry.Events), [.. entry.Events], entry.Case)));
    }

    private static string[] ReadAsText(IDataView data, string name)
    {
        if (data.Schema.GetColumnOrNull(name) is not { } column)
        {
            string names = string.Join(", ", data.Schema.Select(other => other.Name));
            throw new ArgumentException($"There is no column '{name}'. The columns are: {names}.");
        }

        // A key's number means nothing outside its own view, so keys are not among these.
        return column.Type switch
        {
            TextDataViewType => [.. data.GetColumn<string>(column)],
            DateTimeDataViewType => Format<DateTime>("O"),
            DateTimeOffsetDataViewType => Format<DateTimeOffset>("O"),
            TimeSpanDataViewType => [.. data.GetColumn<TimeSpan>(column).Select(span => Spell(span.Ticks, null))],
            NumberDataViewType { RawType: var type } => FormatNumbers(type),
            _ => throw new ArgumentException(
                $"The column '{name}' must hold text, numbers or dates, but is {column.Type}."),
        };

        string[] FormatNumbers(Type type) => Type.GetTypeCode(type) switch
        {
            TypeCode.SByte => Format<sbyte>(),
            TypeCode.Byte => Format<byte>(),
            TypeCode.Int16 => Format<short>(),
            TypeCode.UInt16 => Format<ushort>(),
            TypeCode.Int32 => Format<int>(),
            TypeCode.UInt32 => Format<uint>(),
            TypeCode.Int64 => Format<long>(),
            TypeCode.UInt64 => Format<ulong>(),
            TypeCode.Single => Format<float>(),
            _ => Format<double>(),
        };

        string[] Format<T>(string? format = null)
            where T : IFormattable => [.. data.GetColumn<T>(column).Select(value => Spell(value, format))];
    }

    /// <summary>NaN is ML.NET's missing number.</summary>
    private static string Spell(IFormattable value, string? format) =>
        value is float.NaN or double.NaN ? "" : value.ToString(format, CultureInfo.InvariantCulture);

    // ML.NET names the columns after the members of this record.
    private sealed record CaseRow(string Text, string[] Tokens, string Case);
}
