namespace MLGrammar.Formats;

/// <summary>What the name of a file says about its contents.</summary>
internal static class FileNames
{
    private const string GzipExtension = ".gz";

    /// <summary>The format that a name suggests, looking past a final .gz; null if it suggests none.</summary>
    public static SentenceFormat? FormatOf(string name)
    {
        bool isCompressed = name.EndsWith(GzipExtension, StringComparison.OrdinalIgnoreCase);
        string extension = Path.GetExtension(isCompressed ? name[..^GzipExtension.Length] : name);
        return extension.ToUpperInvariant() switch
        {
            ".PTB" or ".MRG" or ".PSD" or ".TREE" or ".TREES" or ".PARSE" => SentenceFormat.Trees,
            ".PRD" or ".TBF" or ".PENN" => SentenceFormat.Trees,
            ".CSV" or ".TSV" => SentenceFormat.Table,
            ".JSONL" or ".NDJSON" => SentenceFormat.JsonLines,
            ".JSON" => SentenceFormat.Json,
            ".CONLL" or ".CONLLX" or ".CONLLUP" or ".IOB" or ".IOB2" => SentenceFormat.Conll,
            ".ABBADINGO" => SentenceFormat.Abbadingo,
            ".CONLLU" => SentenceFormat.Conllu,
            _ when IsPAutomaC(name) => SentenceFormat.PAutomaC,
            _ => null,
        };
    }

    /// <summary>The competition's files have the mark in the middle, as in 1.pautomac.train.</summary>
    private static bool IsPAutomaC(string name) =>
        Path.GetFileName(name).Contains(".pautomac", StringComparison.OrdinalIgnoreCase);
}
