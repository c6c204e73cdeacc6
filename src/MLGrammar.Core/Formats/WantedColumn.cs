using MLGrammar.Text;

namespace MLGrammar.Formats;

/// <summary>The column of a table, or the member of JSON objects, that holds the sentences.</summary>
/// <param name="Name">The name that the user gave; null to look for the usual ones.</param>
internal readonly record struct WantedColumn(string? Name)
{
    private static readonly string[] UsualNames = ["text", "sentence", "tokens"];

    /// <summary>Where the reader puts each row's other fields, if they are wanted too.</summary>
    public OtherFields? Others { get; init; }

    /// <summary>What error messages call the column.</summary>
    public string Description => Name is null ? "a column named text, sentence or tokens" : $"the column '{Name}'";

    /// <summary>The name as a column's number, counted from one, if it is one.</summary>
    public int? Number => Name is not null && ColumnLayout.NumberIn(Name) is > 0 and int number ? number : null;

    /// <summary>Its place among some names, or -1. Case and padding are overlooked if no name fits exactly.</summary>
    public int IndexIn(string[] names)
    {
        string[] candidates = Name is null ? UsualNames : [Accents.Compose(Name)];
        foreach (string wanted in candidates)
        {
            int index = Array.IndexOf(names, wanted);
            if (index < 0)
                index = Array.FindIndex(names, name => name.Trim().Equals(wanted, StringComparison.OrdinalIgnoreCase));
            if (index >= 0)
                return index;
        }

        return -1;
    }
}
