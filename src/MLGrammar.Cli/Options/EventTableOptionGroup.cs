using System.CommandLine;

namespace MLGrammar.Cli.Options;

/// <summary>The options that read a table with a row for each event, as a sequence for each case.</summary>
internal sealed class EventTableOptionGroup
{
    private const string DefaultEventColumn = "event";

    private readonly Option<string?> _case = Declare.Text(
        "--case",
        "FILE is a table with a row for each event, and this column says which sequence it belongs to. "
            + $"--column names the events' column; by default, {DefaultEventColumn}.",
        helpName: "NAME");

    private readonly Option<string?> _time = Declare.Text(
        "--time", "The column that orders the events of a case. By default, the table's order.", helpName: "NAME");

    public void AddTo(Command command) => command.AddOptions(_case, _time);

    public bool IsGiven(ParseResult parsed)
    {
        bool hasCase = parsed.GetValue(_case) is not null;
        if (!hasCase && parsed.GetValue(_time) is not null)
            throw new ArgumentException("--time orders the events of a case, so it needs --case");

        return hasCase;
    }

    public IReadOnlyList<EventCase> Read(ParseResult parsed, TextInput input, string? eventColumn) =>
        EventTable.Read(input, parsed.GetValue(_case)!, eventColumn ?? DefaultEventColumn, parsed.GetValue(_time));
}
