using Microsoft.ML;

namespace MLGrammar.Tests.Hosts;

internal sealed class Labelled
{
    public string Text { get; set; } = "";

    public bool Label { get; set; }
}

/// <summary>Kept apart from the program, so that a run which only loads never touches MLGrammar's types.</summary>
internal static class Training
{
    public static ITransformer FitAndSave(MLContext context, string path)
    {
        IDataView data = context.Data.LoadFromEnumerable(Rows());
        ITransformer model = context.Transforms.Text.TokenizeIntoWords("Tokens", "Text")
            .Append(context.Grammar().Trainers.InsideOutside(nonterminals: 4, iterations: 20))
            .AppendCacheCheckpoint(context)
            .Append(context.BinaryClassification.Trainers.LbfgsLogisticRegression(l1Regularization: 0))
            .Fit(data);

        context.Model.Save(model, data.Schema, path);
        return model;
    }

    /// <summary>Strings such as b a b a b are labelled false, and those such as a a b b true.</summary>
    private static IEnumerable<Labelled> Rows()
    {
        for (int size = 1; size <= 6; size++)
        {
            string alternating = string.Concat(Enumerable.Repeat("ba", size)) + "b";
            string nested = new string('a', size) + new string('b', size);
            yield return Row(alternating, label: false);
            yield return Row(nested, label: true);
        }
    }

    private static Labelled Row(string letters, bool label) =>
        new() { Text = string.Join(' ', letters.ToCharArray()), Label = label };
}
