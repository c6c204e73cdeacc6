using Microsoft.ML;
using Microsoft.ML.Data;

namespace MLGrammar.Cli.Models;

/// <summary>How a line of text reaches a grammar through the earlier steps of a saved pipeline.</summary>
/// <remarks>
/// A pipeline may have been trained on many columns, but the tool has one line of text to give it. So the line is tried
/// as each text column in turn, and the steps that need another column, such as a label, are left out.
/// </remarks>
/// <param name="Input">The columns that a <see cref="Sentence"/> fills.</param>
/// <param name="Steps">The steps that can run on those columns.</param>
/// <param name="TokensColumn">The column that the grammar reads after them.</param>
internal sealed record InputRoute(SchemaDefinition Input, ITransformer[] Steps, string TokensColumn)
{
    /// <summary>The route to a grammar that has no steps before it.</summary>
    public static InputRoute Direct() => new(SchemaDefinition.Create(typeof(Sentence)), [], nameof(Sentence.Tokens));

    /// <summary>Of the routes that reach the grammar's tokens, the one on which the most steps run, if any.</summary>
    public static InputRoute? Find(MLContext context, ITransformer[] steps, DataViewSchema? saved, string tokensColumn)
    {
        InputRoute? best = null;
        foreach (string textColumn in TextColumns(saved))
        {
            SchemaDefinition input = DefineInput(textColumn, saved);
            DataViewSchema inputSchema = context.Data.LoadFromEnumerable<Sentence>([], input).Schema;
            var (runnable, outputSchema) = KeepRunnable(steps, inputSchema);

            bool reachesTokens = outputSchema.GetColumnOrNull(tokensColumn) is not null;
            if (reachesTokens && (best is null || runnable.Length > best.Steps.Length))
                best = new InputRoute(input, runnable, tokensColumn);
        }

        return best;
    }

    private static IEnumerable<string> TextColumns(DataViewSchema? saved)
    {
        foreach (DataViewSchema.Column column in saved ?? Enumerable.Empty<DataViewSchema.Column>())
        {
            if (column.Type is TextDataViewType && column.Name != nameof(Sentence.Tokens))
                yield return column.Name;
        }

        yield return nameof(Sentence.Text);
    }

    private static SchemaDefinition DefineInput(string textColumn, DataViewSchema? saved)
    {
        SchemaDefinition input = SchemaDefinition.Create(typeof(Sentence));
        input.Find(column => column.MemberName == nameof(Sentence.Text))!.ColumnName = textColumn;

        // A pipeline that was not given tokens makes its own, and ours must not stand in for them.
        if (saved is not null && saved.GetColumnOrNull(nameof(Sentence.Tokens)) is null)
            input.RemoveAll(column => column.MemberName == nameof(Sentence.Tokens));

        return input;
    }

    private static (ITransformer[] Steps, DataViewSchema Output) KeepRunnable(
        ITransformer[] steps, DataViewSchema schema)
    {
        List<ITransformer> runnable = [];
        foreach (ITransformer step in steps)
        {
            try
            {
                schema = step.GetOutputSchema(schema);
                runnable.Add(step);
            }
            catch (Exception error) when (error is ArgumentException or InvalidOperationException)
            {
                // This is how a step says that a column is missing, so it is left out.
            }
        }

        return ([.. runnable], schema);
    }
}
