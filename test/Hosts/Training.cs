using Microsoft.ML;

namespace MLGrammar.Tests.Hosts;

internal sealed class Labelled
{
    public string Text { get; set; } = "";

    public bool Label { get; set; }
}

internal static class Training
{
    public static ITransformer FitAndSave(MLContext context, string path)
    {
        IDataView data = context.Data.LoadFromEnumerable(
            from size in Enumerable.Range(1, 6)
            from nested in Enumerable.Range(0, 2)
            let words = nested == 1 ? new string('a', size) + new string('b', size) : string.Concat(Enumerable.Repeat("ba", size)) + "b"
            select new Labelled { Text = string.Join(' ', words.ToCharArray()), Label = nested == 1 });
        ITransformer model = context.Transforms.Text.TokenizeIntoWords("Tokens", "Text")
            .Append(context.Grammar().Trainers.InsideOutside(nonterminals: 4, iterations: 20))
            .AppendCacheCheckpoint(context)
            .Append(context.BinaryClassification.Trainers.LbfgsLogisticRegression(l1Regularization: 0))
            .Fit(data);
        context.Model.Save(model, data.Schema, path);
        return model;
    }
}
