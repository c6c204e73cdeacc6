using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Data;

/// <summary>Reads a text column unsplit, for a learner that finds the tokens itself.</summary>
internal static class WholeTexts
{
    /// <summary>The columns with the text in place of the tokens, and left for the grammar to split.</summary>
    /// <exception cref="ArgumentException">There are only tokens, which have lost their white space.</exception>
    public static GrammarColumns Columns(DataViewSchema schema, GrammarColumns columns)
    {
        DataViewSchema.Column tokens = InputColumns.FindTokens(schema, columns).Column;
        string name = tokens.Type is not TextDataViewType && columns.HasDefaultTokensName
            ? TokenSource.TextName
            : tokens.Name;
        if (schema.GetColumnOrNull(name)?.Type is not TextDataViewType)
        {
            throw new ArgumentException(
                $"The column '{tokens.Name}' is already split, but this trainer needs each example as one text.");
        }

        return columns with { Tokens = name, Tokenization = Tokenization.Auto };
    }

    /// <summary>A corpus in which each row is one word.</summary>
    public static Corpus Read(IDataView data, GrammarColumns columns, string dataName)
    {
        var builder = new CorpusBuilder();
        GrammarColumns inputs = Columns(data.Schema, columns);
        using var rows = new ExampleCursor(data, inputs);
        Func<ReadOnlyMemory<char>> read = rows.Getter<ReadOnlyMemory<char>>(data.Schema[inputs.Tokens]);
        rows.ForEach(dataName, () => builder.Add(read() is { IsEmpty: false } text ? [text] : [], rows.ReadWeight()));
        return builder.Build();
    }
}
