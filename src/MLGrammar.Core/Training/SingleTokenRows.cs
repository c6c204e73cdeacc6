namespace MLGrammar.Training;

/// <summary>Notices a table of events that was read without grouping its rows.</summary>
internal static class SingleTokenRows
{
    /// <summary>A warning if every row has one token, and otherwise none.</summary>
    public static string[] Warn(Corpus corpus)
    {
        if (corpus.Examples.Count == 0 || corpus.Examples.Any(example => example.Length > 1))
            return [];

        string warning = "Every row has one token, so there is no order to learn. If each row is an event, "
            + "group the rows by their case with LoadEventTable or GroupEvents (--case COLUMN).";
        return [warning];
    }
}
