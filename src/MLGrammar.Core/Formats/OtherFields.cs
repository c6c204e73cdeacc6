namespace MLGrammar.Formats;

/// <summary>The fields that stand beside each sentence in a table's row or a JSON object.</summary>
/// <remarks>
/// A reader adds one entry for each sentence, before it gives that sentence. It may read ahead, so they wait in order.
/// </remarks>
internal sealed class OtherFields
{
    private readonly Queue<Dictionary<FieldName, string>> _rows = [];

    /// <param name="names">The names of all columns, if they have any. One without is called by its number.</param>
    /// <param name="values">The row's fields, which may be fewer.</param>
    /// <param name="sentence">The place of the sentence, which is left out.</param>
    public void Add(IReadOnlyList<string> names, IReadOnlyList<string> values, int sentence)
    {
        Dictionary<FieldName, string> row = [];
        int width = names.Count > 0 ? names.Count : values.Count;
        foreach (int index in Enumerable.Range(0, width).Where(index => index != sentence))
        {
            string? written = names.ElementAtOrDefault(index);
            var name = new FieldName(string.IsNullOrWhiteSpace(written) ? $"Column{index + 1}" : written.Trim(), 1);
            while (!row.TryAdd(name, values.ElementAtOrDefault(index)?.Trim() ?? ""))
                name = name with { Use = name.Use + 1 };
        }

        _rows.Enqueue(row);
    }

    /// <summary>Adds the entry of a sentence that has no other fields.</summary>
    public void AddNone() => _rows.Enqueue([]);

    /// <summary>The fields of the sentence that was just given; none in a format without columns.</summary>
    public Dictionary<FieldName, string> Take() => _rows.TryDequeue(out var row) ? row : [];

    /// <summary>A column's name, and which of the row's columns of that name it is, from one.</summary>
    internal readonly record struct FieldName(string Text, int Use);
}
