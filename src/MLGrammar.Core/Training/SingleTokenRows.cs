namespace MLGrammar.Training;

/// <summary>Notices a table of events that was read without grouping its rows.</summary>
internal static class SingleTokenRows
{
    /// <summary>A warning if every row has one token, and otherwise null.</summary>
    public static string? Warning(Corpus corpus)
    {
        if (corpus.Examples.Count == 0 || corpus.Examples.Any(example => example.Length > 1))
            return null;

        return "Every row has one token, so there is no order to learn. If each row is an event, group the rows "
            + "by their case with LoadEventTable or GroupEvents (--case COLUMN).";
    }
}
