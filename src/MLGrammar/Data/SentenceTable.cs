using Microsoft.ML;
using MLGrammar.Formats;
using static MLGrammar.Formats.OtherFields;

namespace MLGrammar.Data;

/// <summary>Makes the view of a table or of JSON objects, with all their columns.</summary>
internal static class SentenceTable
{
    public static SentenceView Load(TextInput input, Tokenization tokenization)
    {
        FieldName[] names = FindNames(input);
        return new SentenceView(ReadRows(input, tokenization, names), MakeDistinct(names), tokenization);
    }

    /// <summary>A schema is fixed before any row is read, and any JSON object may bring a new member.</summary>
    private static FieldName[] FindNames(TextInput input)
    {
        var others = new OtherFields();
        IEnumerable<IEnumerable<FieldName>> rows = input.Filling(others)
            .ReadSentences()
            .Select(_ => others.Take().Keys);
        if (input.Format == SentenceFormat.Table)
            rows = rows.Where(names => names.Any()).Take(1);

        return [.. rows.SelectMany(names => names).Distinct()];
    }

    /// <summary>Numbers each name that an earlier column has, since it would hide that one.</summary>
    private static IEnumerable<string> MakeDistinct(FieldName[] names)
    {
        HashSet<string> taken = [TokenSource.TextName, nameof(GrammarColumns.Tokens)];
        foreach (FieldName name in names)
        {
            string free = name.Text;
            for (int number = 2; !taken.Add(free); number++)
                free = $"{name.Text}{number}";
            yield return free;
        }
    }

    private static IEnumerable<SentenceView.Row> ReadRows(TextInput input, Tokenization tokenization, FieldName[] names)
    {
        var others = new OtherFields();
        foreach (var (text, tokens) in input.Filling(others).ReadSentences(tokenization))
        {
            Dictionary<FieldName, string> fields = others.Take();
            string[] values = Array.ConvertAll(names, name => fields.GetValueOrDefault(name, ""));
            yield return new SentenceView.Row(text, tokens, values);
        }
    }
}
